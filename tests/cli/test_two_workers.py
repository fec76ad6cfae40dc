"""Two workers compete for three rounds, and every account that they give of it is held against the chain.

The test only builds blocks, each once both workers have dealt with the last. No phase is cut short.
"""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.cli.nodes import ask
from tests.cli.running import run
from tests.devnet.driver import Driver, key, served, small_spec
from tests.scenarios.elections import SEATS, beatable_election
from tests.scenarios.worker import Monitor, Worker
from worker.devnet.spec import DECIMALS, SYMBOL, TOKEN
from worker.tokens import Token

pytestmark = pytest.mark.timeout(900)

WEAK, STRONG, SINK = "//Charlie", "//Dave", "//Ferdie"
show = Token(SYMBOL, DECIMALS).show


class Contest:
    def __init__(self, driver, url):
        self.driver, self.url, self.workers, self.events = driver, url, [], []

    def build_until(self, condition):
        for _ in range(200):
            for worker in self.workers:
                worker.wait_until(lambda worker=worker: self._is_level(worker), "the head")
            if condition():
                return
            ask(self.url, "dev_newBlock")
            self.events += [
                event for _, (_, event), _ in self.driver.read(self.driver.runtime.system.records)
            ]
        pytest.fail("200 blocks went by")

    def _is_level(self, worker):
        status = worker.status()
        is_solved = status["phase"] != "signed" or (status["solution"] or {}).get("round") == status["round"]
        return status["block"] == self.driver.chain.head.number and is_solved

    def finish_round(self):
        round = self.driver.round
        self.build_until(lambda: self.driver.round > round)


def answers(worker):
    outcome = run("status", "--http", worker.http_address)
    assert outcome.status == 0, outcome.err
    return {line[:21].strip(): line[21:] for line in outcome.out.splitlines()}


def play(folder):
    """The strong worker overtakes, then enters first, and then has no funds."""
    driver = Driver(small_spec("multi-block", election=beatable_election(), seats=SEATS, off_blocks=4))
    funds = {who: driver.funds(who).free for who in (WEAK, STRONG)}
    with served(driver.chain) as url, ExitStack() as stack:
        contest, seen = Contest(driver, url), []

        def enter(kind, who, **settings):
            worker = kind(url, folder / who[2:], key=who, stall_seconds=600, **settings)
            contest.workers.append(stack.enter_context(worker))
            return worker

        weak = enter(Worker, WEAK)
        contest.build_until(lambda: weak.records("solution submitted"))
        strong = enter(Monitor, STRONG, improve=1)
        contest.build_until(lambda: weak.records("overtaken") and strong.records("solution submitted"))
        seen.append((answers(weak), answers(strong)))
        for round in range(3):
            if round == 2:
                funds[STRONG] -= (gift := driver.funds(STRONG).free - TOKEN // 10)
                call = "Balances", "transfer_keep_alive", ("Id", key(SINK).account), gift
                ask(url, "author_submitExtrinsic", "0x" + driver.sign(STRONG, call).hex())
            contest.finish_round()
            seen.append((answers(weak), answers(strong)))
        metrics = strong.metrics()
    gains = {who: driver.funds(who).free + driver.funds(who).reserved - funds[who] for who in funds}
    return SimpleNamespace(
        weak=weak, strong=strong, seen=seen, gains=gains, metrics=metrics, chain=contest.events
    )


def test_each_worker_tells_the_true_story_of_every_round(tmp_path):
    story = play(tmp_path)
    winners = [event[2] for event in story.chain if event[0] == "Rewarded"]
    assert winners == [key(who).account for who in (STRONG, STRONG, WEAK)]
    check_histories(story)
    check_events(story)
    check_answers(story)
    check_the_miners_metrics(story)


def check_histories(story):
    claims = {(event[1], event[2]): event[3] for event in story.chain if event[0] == "Registered"}
    outcomes = {
        WEAK: ["outbid", "skipped strategy", "rewarded"],
        STRONG: ["rewarded", "rewarded", "skipped insufficient-funds"],
    }
    for who, worker in (WEAK, story.weak), (STRONG, story.strong):
        document = run("history", "--state-dir", worker.state_dir, "--json").json
        rounds, [totals] = document["rounds"], document["totals"]
        reasons = [
            line["detail"].partition(":")[0] if line["outcome"] == "skipped" else "" for line in rounds
        ]
        assert [
            f"{line['outcome']} {why}".strip() for line, why in zip(rounds, reasons, strict=True)
        ] == outcomes[who]
        for line, winner in zip(rounds, (key(STRONG), key(STRONG), key(WEAK)), strict=True):
            assert line["winner"] == winner.address()
            assert tuple(map(int, line["winning_score"].values())) == tuple(
                claims[line["round"], winner.account]
            )
        net = int(totals["net"])
        assert (totals["address"], net) == (key(who).address(), sum(int(line["net"]) for line in rounds))
        # The strong worker's account also paid the fee of the test's transfer.
        assert net == story.gains[who] if who == WEAK else 0 < net - story.gains[who] < TOKEN // 10
        table = run("history", "--state-dir", worker.state_dir).out
        assert f"Account: {key(who).address()}" in table
        assert table.count("this account") == outcomes[who].count("rewarded")
        assert table.endswith(f" {show(net)}\n")


def check_events(story):
    weak, strong = key(WEAK).address(), key(STRONG).address()

    def told(worker, message, *names):
        return [tuple(record[name] for name in names) for record in worker.records(message)]

    assert told(story.weak, "overtaken", "round", "rival") == [(0, strong)]
    assert not story.strong.records("overtaken")
    verdicts = "submission settled", "round", "outcome", "winner"
    assert told(story.weak, *verdicts) == [(0, "outbid", strong), (2, "rewarded", weak)]
    assert told(story.strong, *verdicts) == [(0, "rewarded", strong), (1, "rewarded", strong)]
    assert told(story.weak, "not submitting", "round", "reason") == [(1, "strategy")]
    assert told(story.strong, "not submitting", "round", "reason") == [(2, "insufficient-funds")]
    for worker in story.weak, story.strong:
        assert told(worker, "round decided", "round", "winner") == [(0, strong), (1, strong), (2, weak)]


def check_answers(story):
    weak, strong = zip(*story.seen, strict=True)
    [deposit, _] = (show(int(record["deposit"])) for record in story.weak.records("solution submitted"))
    assert weak[0]["Who beat me?"].startswith(f"{key(STRONG).address()} has overtaken us in round 0")
    assert weak[0]["What is at risk?"] == f"The deposit of {deposit}, until the verdict."
    assert strong[0]["Did I win?"].endswith("Our solution for round 0 is queued.")
    assert [each["Did I win?"] for each in weak[1:]] == [
        "No, in round 0.",
        "No, in round 1.",
        "Yes, in round 2.",
    ]
    assert weak[2]["Why did I stay out?"].startswith("In round 1, strategy")
    assert weak[3]["Why did I stay out?"] == "I did not: I entered round 2."
    assert f"{show(story.gains[WEAK])} in all" in weak[3]["What did I earn?"]
    assert (weak[3]["Who beat me?"], weak[3]["What is at risk?"]) == ("Nobody.", "Nothing.")
    assert strong[3]["Who beat me?"].startswith(f"{key(WEAK).address()} won round 2 with")
    assert key(STRONG).address() in strong[3]["Why did I stay out?"]


def check_the_miners_metrics(story):
    theirs = {name.removeprefix("staking_miner_"): value for name, value in story.metrics.items()}
    assert theirs["submissions_started"] == theirs["submissions_success"] == 2
    assert theirs["balance"] == pytest.approx(theirs["phragmms_balance_tokens"] * TOKEN)
    assert theirs["score_minimal_stake"] == theirs["phragmms_score"] > 0
    assert theirs["mining_duration_ms"] == 1000 * theirs['phragmms_step_duration_seconds{step="solve"}']
