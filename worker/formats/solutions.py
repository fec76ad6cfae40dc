"""Solution files, and bare lists of winners.

A file that cannot be understood is bad input. One that is understood but wrong is loaded as it is, for the
verifier to judge, unless it names an account that the election does not have: that is a `MisfitError`.
"""

import re
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from worker.errors import InputError, WorkerError
from worker.formats.accounts import Spellings, account_key
from worker.formats.amounts import parse_decimal
from worker.formats.documents import FORMAT, Fields, Node, parse_document
from worker.formats.election_json import VOTER_KEYS, WINNER_KEYS, account_of, planck_per_vote
from worker.formats.limits import MAX_CANDIDATES, check_limit
from worker.formats.output import json_text, write_file
from worker.formats.tables import ACCOUNT_HEADINGS, TOTAL, find_table
from worker.formats.typos import Lookalikes, new_account_fault
from worker.model import Election, Solution
from worker.text import load, naming, quote
from worker.tokens import decimal_text

_WINNER_HEADINGS = (*ACCOUNT_HEADINGS, "winner", "winners", "validator", "validators")

_Decimal = tuple[int, int]
"""(amount, decimals)"""


class MisfitError(WorkerError):
    """A solution names a voter or a candidate that is not in the election."""


class _Numbers:
    """Finds the numbers of accounts in any spelling. Strangers wait until the whole file has been read."""

    def __init__(self, election: Election) -> None:
        self._election = election
        self.candidates = {account: number for number, account in enumerate(election.candidates)}
        self.voters = {account: number for number, account in enumerate(election.voters)}
        self._misfit = ""

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(self._election.candidates + self._election.voters)

    def candidate(self, spelling: str) -> int:
        return self._find(self.candidates, spelling, "winner {} is not a candidate")

    def backed(self, spelling: str) -> int:
        return self._find(self.candidates, spelling, "backed account {} is not a candidate")

    def voter(self, spelling: str) -> int:
        return self._find(self.voters, spelling, "voter {} is not in the election")

    def check(self) -> None:
        if self._misfit:
            raise MisfitError(self._misfit)

    def _find(self, numbers: dict[str, int], spelling: str, complaint: str) -> int:
        if (number := numbers.get(spelling)) is not None:
            return number
        account = self.spellings[spelling]
        if account not in numbers and not self._misfit:
            fault = None if account_key(account) else new_account_fault(account)
            cause = f": it {fault}" if fault else ""
            self._misfit = complaint.format(quote(spelling)) + cause + Lookalikes(numbers).hint(account)
        return numbers.setdefault(account, len(numbers))


def read_solution(path: Path | str, election: Election) -> Solution:
    solution = read_committee(path, election)
    if not isinstance(solution, Solution):
        raise InputError(f"{path}: lists winners but has no 'assignments'; `audit` takes such a list")
    return solution


def read_committee(path: Path | str, election: Election) -> Solution | tuple[int, ...]:
    """A solution, or only the winners if that is all the file has."""
    numbers = _Numbers(election)
    with naming(path):
        content = load(Path(path)).content
        if re.match(r"\s*[\[{]", content) or Path(path).suffix.lower() == ".json":
            committee = _json_committee(parse_document(content), numbers)
        else:
            committee = tuple(map(numbers.candidate, _listed_winners(content, numbers)))
        if not committee:
            raise InputError("lists no winners")
    numbers.check()
    return committee


def write_solution(path: Path | str, election: Election, solution: Solution) -> None:
    write_file(path, solution_text(election, solution))


def solution_text(
    election: Election, solution: Solution, planck_per_vote: int = 1, overrides: object = None
) -> str:
    """A solution file. Given the `planck_per_vote` of the election's token, its amounts are in planck.

    `overrides` records the what-if that the solution belongs to.
    """
    names = election.candidates

    def planck(amount: int) -> str:
        return decimal_text(amount * planck_per_vote, solution.decimals)

    winners = [
        {"account": names[winner], "support": planck(support)}
        for winner, support in zip(solution.winners, solution.supports, strict=True)
    ]
    assignments = (
        {
            "account": election.voters[voter],
            "weights": {names[winner]: planck(weights[winner]) for winner in sorted(weights)},
        }
        for voter, weights in sorted(solution.weights.items())
        if weights
    )
    scale = {"planck_per_vote": str(planck_per_vote)} if planck_per_vote > 1 else {}
    what_if = {"overrides": overrides} if overrides else {}
    return json_text({"format": FORMAT, **scale, **what_if, "winners": winners, "assignments": assignments})


def _json_committee(document: Node, numbers: _Numbers) -> Solution | tuple[int, ...]:
    winners = document
    if isinstance(document.value, dict):
        fields = document.fields()
        for wrapper in "result", "validators":  # The servers' replies.
            if (
                not fields.optional(*WINNER_KEYS)
                and wrapper in fields
                and isinstance(fields[wrapper].value, dict)
            ):
                fields = fields[wrapper].fields()
        fields.check_format()
        if fields.optional(*VOTER_KEYS) and not fields.optional(*WINNER_KEYS):
            document.refuse("this is an election, not a solution")
        if "assignments" in fields:
            return _solution(fields, numbers)
        winners = fields.optional(*WINNER_KEYS) or fields["winners"]
    return tuple(_winner(entry, numbers) for entry in winners.items())


def _winner(entry: Node, numbers: _Numbers) -> int:
    account = account_of(entry)
    with naming(entry):
        return numbers.candidate(account)


def _solution(fields: Fields, numbers: _Numbers) -> Solution:
    fields["format"].integer()
    in_votes = partial(_in_votes, planck_per_vote(fields))
    winners = tuple(_winner(entry, numbers) for entry in fields["winners"].items())
    supports = [entry.fields()["support"].parse(in_votes) for entry in fields["winners"].items()]
    written = _assignments(fields["assignments"], numbers, in_votes)
    used = {decimals for _, decimals in supports}
    used |= {decimals for spread in written.values() for _, decimals in spread.values()}
    finest = max(used, default=0)
    factor = {decimals: 10 ** (finest - decimals) for decimals in used}
    weights = {  # Each voter's amounts as written are let go at once, which leaves room for the scaled ones.
        voter: {
            winner: amount * factor[decimals] for winner, (amount, decimals) in written.pop(voter).items()
        }
        for voter in list(written)
    }
    return Solution(
        winners, tuple(amount * factor[decimals] for amount, decimals in supports), weights, finest
    )


def _in_votes(planck_per_vote: int, text: str) -> _Decimal:
    amount, decimals = parse_decimal(text)
    if not amount % planck_per_vote:
        return amount // planck_per_vote, decimals
    more = planck_per_vote.bit_length()  # Enough places for any quotient that ends.
    votes, remainder = divmod(amount * 10**more, planck_per_vote)
    if remainder:
        raise InputError(f"{quote(text)} is not an exact decimal once divided by planck_per_vote")
    return parse_decimal(decimal_text(votes, decimals + more))


def _assignments(
    listed: Node, numbers: _Numbers, in_votes: Callable[[str], _Decimal]
) -> dict[int, dict[int, _Decimal]]:
    """The weights of each voter. The node of an account or an amount is made only to report its fault."""
    weights: dict[int, dict[int, _Decimal]] = {}
    for entry in listed.items():
        account, amounts = entry.labelled_texts("account", "weights")
        try:
            voter = numbers.voter(account)
        except InputError as error:
            entry.fields()["account"].refuse(str(error))
        if voter in weights:
            entry.refuse(f"voter {quote(account)} is listed twice")
        spread = weights[voter] = {}
        for backed, amount in amounts.items():
            try:
                if (candidate := numbers.backed(backed)) in spread:
                    raise InputError(f"{quote(backed)} is listed twice")
                spread[candidate] = in_votes(amount)
            except InputError as error:
                entry.fields()["weights"].members()[backed].refuse(str(error))
        entry.release()
    return weights


def _listed_winners(content: str, numbers: _Numbers) -> list[str]:
    """The account column of a table, or else accounts on lines of their own or with separators."""

    def is_candidate(text: str) -> bool:
        return 0 < len(text) < 200 and numbers.spellings[text] in numbers.candidates

    table = find_table(content, lambda row: row.column(_WINNER_HEADINGS) is not None)
    column = table.first.column(_WINNER_HEADINGS) if table else None
    if table and column is not None and not is_candidate(table.first.cell(column)):
        cells = [cell for row in table.rest if (cell := row.cell(column))]
        return [cell for cell in cells if is_candidate(cell) or not TOTAL.fullmatch(cell)]
    content = _without_row_names(content, is_candidate)
    winners: list[str] = []
    for line in re.findall(r"(?m)^[^\S\n]*+([^#\n].*)", content):
        for piece in [line] if is_candidate(line) else re.split("[,;|\t]", line):
            name = piece.strip().strip('"')
            winners += [name] if is_candidate(name) else name.split()
            check_limit(len(winners), MAX_CANDIDATES, "winners")
    return winners


def _without_row_names(content: str, is_candidate: Callable[[str], bool]) -> str:
    """R and pandas save a vector under a heading of their choice, perhaps with a number on each row."""
    match = re.match(r'\s*+((?:"")?[,;\t])?"?(x|V1|0)"?[^\S\n]*+\n', content)
    if not match or (not match[1] and is_candidate(match[2])):
        return content
    rows = content[match.end() :]
    return re.sub(r'(?m)^"?[0-9]++"?[,;\t]' if match[1] else r'(?m)^"[0-9]++" ', "", rows)
