"""`status`: a running worker's state in words, from its HTTP routes."""

import json
import os
from http.client import HTTPConnection, HTTPException
from typing import Annotated, Any

import typer

from worker.cli.run import ConfigOption
from worker.cli.terminal import JsonOption, show_json, show_table
from worker.errors import InputError, WorkerError
from worker.outcomes import Outcome
from worker.tokens import Token

TIMEOUT_SECONDS = 10
MAX_REPLY_BYTES = 2**20
_LOOPBACKS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def status(
    http: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The worker's address. [default: 127.0.0.1:9999]")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether a running worker won, what it earned and risks, why it stayed out, and who beat it."""
    from worker.daemon.settings_sources import load_settings
    from worker.telemetry.settings import HTTP_OFF, Address

    setting = load_settings({"http": http}, config, os.environ).http
    if setting == HTTP_OFF:
        raise InputError("status asks the worker over HTTP, which the setting http turns off; try history")
    host, port = Address.parse(setting)
    address = Address(_LOOPBACKS.get(host, host), port)
    try:
        document = json.loads(_get(*address, "/status"))
        rows = [("Worker", _get(*address, "/readyz").strip()), *Answers(document).rows()]
    except (OSError, HTTPException) as error:
        raise WorkerError(f"no worker answers at {address} ({error}); name its address with --http") from None
    except (LookupError, TypeError, ValueError):
        raise WorkerError(f"what answers at {address} is not a worker of this version") from None
    if as_json:
        show_json(document)
    else:
        show_table(rows)


def _get(host: str, port: int, path: str) -> str:
    connection = HTTPConnection(host, port, timeout=TIMEOUT_SECONDS)
    try:
        connection.request("GET", path)
        return connection.getresponse().read(MAX_REPLY_BYTES).decode()
    finally:
        connection.close()


class Answers:
    """An operator's questions, answered from the document of `/status`."""

    def __init__(self, document: dict[str, Any]) -> None:
        self._status = document
        self._token = Token(document["symbol"], document["decimals"], int(document["planck_per_vote"]))

    def rows(self) -> list[tuple[str, str]]:
        status = self._status
        if status["block"] is None:
            return []
        waiting = f"; waiting: {status['waiting']}" if status["waiting"] else ""
        balance = "" if status["balance"] is None else f", with {self._money(status['balance'])} free"
        return [
            ("Chain", f"{status['chain']}, at block {status['block']:,}"),
            ("Round", f"{status['round']}, in its {status['phase']} phase{waiting}"),
            ("Account", f"{status['account'] or 'none'}{balance}"),
            ("Did I win?", self._won()),
            ("What did I earn?", self._earned()),
            ("What is at risk?", self._at_risk()),
            ("Why did I stay out?", self._stayed_out()),
            ("Who beat me?", self._beaten()),
        ]

    def _won(self) -> str:
        verdict, result = self._status["verdict"], self._status["result"]
        if self._round_of("result") > self._round_of("verdict"):
            answer = f"{'Yes' if result['ours'] else 'No'}, in round {result['round']}."
        elif not verdict:
            answer = "No round has been decided yet."
        elif verdict["outcome"] == Outcome.REWARDED:
            answer = f"Yes, in round {verdict['round']}."
        else:
            known = "Unknown" if verdict["outcome"] == Outcome.UNKNOWN else "No"
            answer = f"{known}: round {verdict['round']} ended as {verdict['outcome']}."
        if self._is_queued():
            answer += f" Our solution for round {self._round_of('submission')} is queued."
        return answer

    def _earned(self) -> str:
        status, verdict = self._status, self._status["verdict"]
        latest = (
            f", and {self._money(verdict['net'])} at the verdict of round {verdict['round']}"
            if verdict
            else ""
        )
        owed = f" The chain owes {self._money(status['owed'])} more." if int(status["owed"]) else ""
        return f"Net of fees and losses, {self._money(status['net'])} in all{latest}.{owed}"

    def _at_risk(self) -> str:
        status = self._status
        at_risk, safe = int(status["at_risk"]), int(status["deposit_held"] or 0) - int(status["at_risk"])
        answer = f"The deposit of {self._money(at_risk)}, until the verdict." if at_risk else "Nothing."
        if shortfall := int(status["shortfall"]):
            answer += (
                f" To keep it, send {self._token.scaled(1).exact(shortfall)} to {status['account']} now."
            )
        return answer + (f" The chain also holds {self._money(safe)}, which is safe." if safe > 0 else "")

    def _stayed_out(self) -> str:
        skip, entered = self._status["skip"], self._round_of("submission")
        if self._round_of("skip") > entered:
            return f"In round {skip['round']}, {skip['reason']}: {skip['detail']}".rstrip(": ")
        if entered >= max(0, self._round_of("result")):
            return f"I did not: I entered round {entered}."
        return "I have skipped no round since I started; history has earlier ones."

    def _beaten(self) -> str:
        overtaken, result = self._status["overtaken"], self._status["result"]
        if self._is_queued() and self._round_of("overtaken") == self._round_of("submission"):
            claim = self._against_ours(overtaken)
            return f"{overtaken['rival']} has overtaken us in round {overtaken['round']}, and claims {claim}."
        if not result or result["ours"]:
            return "Nobody."
        winner = result["winner"] or "The validators' miner"
        return f"{winner} won round {result['round']} with {self._against_ours(result)}."

    def _against_ours(self, event: dict[str, Any]) -> str:
        text = f"a least support of {self._least_support(event)}"
        for kind in "submission", "solution":
            if self._round_of(kind) == event["round"]:
                return f"{text} against our {self._least_support(self._status[kind])}"
        return text

    def _is_queued(self) -> bool:
        return self._round_of("submission") > max(self._round_of("verdict"), self._round_of("result"))

    def _round_of(self, kind: str) -> int:
        """The round of the latest event of a kind, or -1."""
        return int(self._status[kind]["round"]) if self._status[kind] else -1

    def _money(self, planck: str | int) -> str:
        return self._token.scaled(1).show(int(planck))

    def _least_support(self, event: dict[str, Any]) -> str:
        return self._token.show(int(event["score"]["minimal_stake"]))
