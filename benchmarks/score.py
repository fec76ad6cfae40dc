"""Score: the search against time, the bound, and twenty shapes of election against the peer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.contest import encoded_score, peer_run, peer_verdict, timed
from worker.chain.feasibility import settle
from worker.devnet.generate import generate_election
from worker.election import improve, solve, to_ratios, upper_bound
from worker.model import Election
from worker.verifier import verify

SEEDS = range(5)
BUDGETS = (0.25, 0.5, 1, 2, 5, 10)
SHAPE_SECONDS = 2

SIZES = ((3000, 300, 100), (1000, 150, 120), (6000, 500, 50), (400, 100, 30))
"""Voters, candidates and seats."""

TRAITS: tuple[dict[str, Any], ...] = (
    {},
    {"concentration": 0.0, "slates": 0.0},
    {"concentration": 1.3, "crowding": 1.5},
    {"concentration": 0.5, "crowding": 0.0, "max_votes": 24},
    {"max_votes": 3, "slates": 0.3, "crowding": 0.5},
)


def search(election: Election, seats: int, plot: Path | None) -> None:
    """Five seeds at each budget. The longest runs are also verified, encoded and judged by the peer."""
    start = solve(election, seats)
    seconds, bound = timed(upper_bound, election, seats)
    print(f"upper bound {float(bound):.6e} in {seconds:.2f} s")
    found = {}
    for budget in BUDGETS:
        solutions = [improve(election, start, seconds=budget, seed=seed) for seed in SEEDS]
        found[budget] = [float(solution.least_support) for solution in solutions]
        print(f"{budget:5} s:", *(f"{least:.6e}" for least in found[budget]))
    for name, solution in [
        ("Phragmms", start),
        *zip((f"seed {seed}" for seed in SEEDS), solutions, strict=True),
    ]:
        seconds, rows = timed(to_ratios, election, solution.winners)
        score, (peers_score, pjr) = settle(election, rows).score, peer_verdict(election, rows)
        loss = float(1 - score.minimal_stake / solution.least_support)
        print(
            f"{name:9} verified: {verify(election, solution, seats=seats).passed}"
            f"  gap {float(1 - solution.least_support / bound):.3%}"
            f"  rounding loses {loss:.4%} in {seconds:.2f} s"
            f"  peer's score equal: {peers_score == score}  pjr_check: {pjr}"
        )
    if plot:
        peer = peer_run(election, seats, "seq-phragmen").score.minimal_stake
        lines = {
            "upper bound": float(bound),
            "Phragmms": float(start.least_support),
            "peer seq_phragmen": peer,
        }
        _plot(found, lines, plot)


def shapes() -> None:
    """Our encoded score, after a short search, against the better of the peer's two."""
    outcomes = []
    for name, election, seats in _shaped_elections():
        solution = improve(election, solve(election, seats), seconds=SHAPE_SECONDS)
        ours = encoded_score(election, solution)
        theirs = [peer_run(election, seats, rule).score for rule in ("seq-phragmen", "phragmms")]
        best = max(theirs, key=lambda score: score.rank)
        outcomes.append(ours.rank >= best.rank)
        gap = float(1 - solution.least_support / upper_bound(election, seats))
        gain = ours.minimal_stake / best.minimal_stake - 1
        print(f"{gain:+9.4%} {'' if outcomes[-1] else 'WORSE':5} gap {gap:7.3%}  {name}")
    print(f"no worse than the peer on {sum(outcomes)} of {len(outcomes)}")


def _shaped_elections() -> Iterator[tuple[str, Election, int]]:
    for seed, (traits, size) in enumerate((traits, size) for traits in TRAITS for size in SIZES):
        voters, candidates, seats = size
        yield f"{size} {traits}", generate_election(voters, candidates, seed, **traits), seats


def _plot(found: dict[float, list[float]], lines: dict[str, float], path: Path) -> None:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(found), list(found.values()), "o-", color="tab:blue", alpha=0.45, markersize=4)
    for name, least in lines.items():
        axes.axhline(least, color="gray", linestyle="--", linewidth=0.8)
        axes.annotate(name, (BUDGETS[0], least), xytext=(0, 3), textcoords="offset points", color="dimgray")
    axes.set(xscale="log", xlabel="seconds of --improve, five seeds", ylabel="least support, planck")
    axes.set_xticks(BUDGETS, [str(budget) for budget in BUDGETS])
    axes.margins(y=0.1)
    figure.savefig(path, dpi=110)
