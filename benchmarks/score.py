"""Score: the search against time, the bound, and twenty shapes of election against the peer."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.contest import (
    PEER_RULES,
    SEEDS,
    encoded_score,
    peer_run,
    peer_verdict,
    search,
    timed,
    verdict,
)
from worker.chain.feasibility import settle
from worker.devnet.generate import generate_election
from worker.election import solve, to_ratios, upper_bound
from worker.model import Election, Solution
from worker.verifier import verify

GAP_TARGETS = {1: 0.0025, 10: 0.0005}
"""The proven gap that is wanted after so many seconds."""
PLOTTED = (0.25, 0.5, 1, 2, 5, 10)
SHAPE_SECONDS, SHAPE_TARGET = 2, 0.04
CHAIN_VOTERS, CHAIN_TARGET = 6000, 2

SIZES = ((3000, 300, 100), (1000, 150, 120), (6000, 500, 50), (400, 100, 30))
"""Voters, candidates and seats."""

TRAITS: tuple[dict[str, Any], ...] = (
    {},
    {"concentration": 0.0, "slates": 0.0},
    {"concentration": 1.3, "crowding": 1.5},
    {"concentration": 0.5, "crowding": 0.0, "max_votes": 24},
    {"max_votes": 3, "slates": 0.3, "crowding": 0.5},
)


def gaps(election: Election, sizes: list[int]) -> None:
    """Five seeds at each budget. The worst long run is also verified, encoded and judged by the peer."""
    for seats in sizes:
        start = solve(election, seats)
        seconds, bound = timed(upper_bound, election, seats)
        print(
            f"{seats} seats: bound {float(bound):.6e} in {seconds:.2f} s, Phragmms {_gap(start, bound):.3%}"
        )
        for budget, target in GAP_TARGETS.items():
            found = [search(election, start, budget, seed) for seed in SEEDS]
            worst = min(found, key=lambda solution: solution.least_support)
            print(
                f"{budget:4} s:",
                *(f"{_gap(solution, bound):.3%}" for solution in found),
                f" worst {float(worst.least_support):.6e}",
                f" {target:.2%} {verdict(_gap(worst, bound) <= target)}",
            )
        seconds, rows = timed(to_ratios, election, worst.winners)
        score, (peers_score, pjr) = settle(election, rows).score, peer_verdict(election, rows)
        print(
            f"        verified: {verify(election, worst, seats=seats).passed}"
            f"  rounding loses {float(1 - score.minimal_stake / worst.least_support):.4%} in {seconds:.2f} s"
            f"  peer's score equal: {peers_score == score}  pjr_check: {pjr}"
        )


def shapes() -> None:
    """Our encoded score, after a short search, against the better of the peer's two, and the proven gap."""
    outcomes, proven = [], []
    for name, election, seats in _shaped_elections():
        solution = search(election, solve(election, seats), SHAPE_SECONDS)
        ours = encoded_score(election, solution)
        best = max(peer_run(election, seats, rule).score for rule in PEER_RULES)
        outcomes.append(ours >= best)
        proven.append(_gap(solution, upper_bound(election, seats)))
        gain = ours.minimal_stake / best.minimal_stake - 1
        print(f"{gain:+9.4%} {'' if outcomes[-1] else 'WORSE':5} gap {proven[-1]:7.3%}  {name}")
    print(f"no worse than the peer on {sum(outcomes)} of {len(outcomes)}")
    print(f"worst gap {max(proven):.2%}  {SHAPE_TARGET:.0%} {verdict(max(proven) <= SHAPE_TARGET)}")


def chain() -> None:
    """Equal voters, of which each approves of one candidate and the next: the longest paths for a flow."""
    names = [str(number) for number in range(CHAIN_VOTERS + 1)]
    ballots = ((f"voter {n}", 10**10, names[n : n + 2]) for n in range(CHAIN_VOTERS))
    election, seats = Election.from_ballots(names, ballots), CHAIN_VOTERS // 2
    seconds, bound = timed(upper_bound, election, seats)
    gap = _gap(solve(election, seats), bound)
    print(f"bound in {seconds:.2f} s, gap {gap:.3%}  {CHAIN_TARGET} s {verdict(seconds <= CHAIN_TARGET)}")


def _gap(solution: Solution, bound: Fraction) -> float:
    return float(1 - solution.least_support / bound)


def _shaped_elections() -> Iterator[tuple[str, Election, int]]:
    for seed, (traits, size) in enumerate((traits, size) for traits in TRAITS for size in SIZES):
        voters, candidates, seats = size
        yield f"{size} {traits}", generate_election(voters, candidates, seed, **traits), seats


def plot(election: Election, seats: int, path: Path) -> None:
    """Draw the least support against the seconds of search."""
    start = solve(election, seats)
    found = {
        budget: [float(search(election, start, budget, seed).least_support) for seed in SEEDS]
        for budget in PLOTTED
    }
    lines = {
        "upper bound": float(upper_bound(election, seats)),
        "Phragmms": float(start.least_support),
        "peer seq_phragmen": peer_run(election, seats, "seq-phragmen").score.minimal_stake,
    }
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(found), list(found.values()), "o-", color="tab:blue", alpha=0.45, markersize=4)
    for name, least in lines.items():
        axes.axhline(least, color="gray", linestyle="--", linewidth=0.8)
        axes.annotate(name, (PLOTTED[0], least), xytext=(0, 3), textcoords="offset points", color="dimgray")
    axes.set(xscale="log", xlabel="seconds of --improve, five seeds", ylabel="least support, planck")
    axes.set_xticks(PLOTTED, [str(budget) for budget in PLOTTED])
    axes.margins(y=0.1)
    figure.savefig(path, dpi=110)
