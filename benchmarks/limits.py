"""Encoded scores where a chain's limits bind, beside the peer's solutions trimmed by the pallet's method."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from benchmarks.contest import PEER_RULES, SEEDS, peer_rows, search, timed, verdict
from worker.chain.encoding import Layout, encode_pages
from worker.chain.feasibility import settle
from worker.election import NO_LIMITS, Limits, solve, to_ratios, with_length
from worker.model import Election, Row, Score

BACKERS = (16, 64, 256)
SECONDS = 2
PAGE_SIZE = 704

Fits = Callable[[list[Row]], bool]


def binding(election: Election, seats: int) -> None:
    """Each limit on backers, and half the length of Phragmms's solution, for five seeds."""
    start = solve(election, seats)
    theirs = [peer_rows(election, seats, rule) for rule in PEER_RULES]
    blind = search(election, start, SECONDS).winners
    half = _length(election, to_ratios(election, start.winners)) // 2

    def is_short(rows: list[Row]) -> bool:
        return _length(election, rows) <= half

    def compare(name: str, limits: Limits, fits: Fits | None, trim: Callable[[list[Row]], list[Row]]) -> None:
        def score(winners: tuple[int, ...]) -> Score:
            return settle(election, to_ratios(election, winners, limits, fits)).score

        known = with_length(election, start.winners, limits, fits) if fits else limits
        ours = [score(search(election, start, SECONDS, seed, known).winners) for seed in SEEDS]
        peer = max(_score(election, seats, trim(rows)) for rows in theirs)
        seconds, unaware = timed(score, blind)
        print(
            f"{name:12} ours {min(ours).minimal_stake:.4e} to {max(ours).minimal_stake:.4e}"
            f"  trimmed only {unaware.minimal_stake:.4e} in {seconds:.1f} s"
            f"  peer {peer.minimal_stake:.4e}  never below the peer {verdict(min(ours) >= peer)}"
        )

    for most in BACKERS:
        compare(f"{most} backers", Limits(backers=most), None, partial(_heaviest_backers, election, most))
    compare("half length", NO_LIMITS, is_short, partial(_largest_voters, election, is_short))


def _length(election: Election, rows: list[Row]) -> int:
    layout = Layout(votes=max([16, *(len(row) for _, row in rows)]))
    return sum(map(len, encode_pages(rows, range(0, len(election.voters), PAGE_SIZE), layout).values()))


def _score(election: Election, seats: int, rows: list[Row]) -> Score:
    """A solution that has lost a winner scores nothing."""
    score, backing = settle(election, rows)
    return score if sum(map(bool, backing.values())) == seats else Score(0, 0, 0)


def _heaviest_backers(election: Election, most: int, rows: list[Row]) -> list[Row]:
    """Each winner keeps its heaviest backers. A voter's whole stake then goes to its remaining edges."""
    kept: dict[int, dict[int, int]] = defaultdict(dict)
    for winner, backers in settle(election, rows).backing.items():
        for voter, amount in sorted(backers, key=lambda backer: -backer[1])[:most]:
            kept[voter][winner] = amount
    trimmed = []
    for voter, amounts in sorted(kept.items()):
        if total := sum(amounts.values()):
            parts = {winner: amount * Layout.accuracy // total for winner, amount in amounts.items()}
            parts[min(parts, key=parts.__getitem__)] += Layout.accuracy - sum(parts.values())
            trimmed.append((voter, tuple(parts.items())))
    return trimmed


def _largest_voters(election: Election, fits: Fits, rows: list[Row]) -> list[Row]:
    """The voters with the least stake go, until the rest fit."""
    ascending = sorted(rows, key=lambda row: election.stakes[row[0]])
    dropped = bisect_left(range(len(rows)), True, key=lambda count: fits(sorted(ascending[count:])))
    return sorted(ascending[dropped:])
