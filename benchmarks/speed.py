"""Time and memory: Phragmms beside the peer, the other rules, and the verifier."""

from statistics import median

from benchmarks.contest import Run, middle, our_run, peer_run, timed, verdict
from worker.devnet.generate import generate_election
from worker.election import solve
from worker.model import Election, Rule
from worker.verifier import Tally, check_unit, claim_of, conclude, units_of, verify

RUNS = 3
SPEEDUP = 100


def against_peer(election: Election, seats: int) -> None:
    """Ours and the peer's fast rule in turn, several times over, and its slow rule once."""
    rounds = [(our_run(election, seats), peer_run(election, seats, "seq-phragmen")) for _ in range(RUNS)]
    ours, sequential = (middle(list(runs)) for runs in zip(*rounds, strict=True))
    phragmms = peer_run(election, seats, "phragmms")
    _show("our Phragmms", ours, ours)
    _show("peer seq_phragmen", sequential, ours)
    _show("peer phragmms", phragmms, ours)
    print(f"{SPEEDUP} times the peer's Phragmms {verdict(phragmms.seconds >= SPEEDUP * ours.seconds)}")


def scaling() -> None:
    """The default generated election, and one with ten times its voters."""
    default, tenfold = generate_election(), generate_election(225_000)
    rounds = [(our_run(default, 600), our_run(tenfold, 600)) for _ in range(RUNS)]
    small, large = (middle(list(runs)) for runs in zip(*rounds, strict=True))
    _show("our Phragmms, 22,500 voters", small, small)
    _show("our Phragmms, 225,000 voters", large, small)
    _show("peer seq_phragmen, 22,500", peer_run(default, 600, "seq-phragmen"), small)


def rules(election: Election, seats: int) -> None:
    """Every rule, with what its solution certifies."""
    for rule, sweeps in [(Rule.SEQ_PHRAGMEN, 0), (Rule.SEQ_PHRAGMEN, 10), *((rule, None) for rule in Rule)]:
        runs = [timed(solve, election, seats, rule=rule, balancing_iterations=sweeps) for _ in range(RUNS)]
        solution = runs[0][1]
        lacks = ", ".join(failure.condition for failure in verify(election, solution).failures) or "nothing"
        name = rule if sweeps is None else f"{rule}, {sweeps} sweeps"
        seconds = median(seconds for seconds, _ in runs)
        print(f"{name:30}{seconds:8.3f} s  least {float(solution.least_support):.9e}  lacks {lacks}")


def verification(election: Election, seats: int) -> None:
    """The election whole, and 200,000 generated voters in ten units."""
    solution = solve(election, seats)
    print(f"{'whole':30}{median(timed(verify, election, solution)[0] for _ in range(RUNS)):8.3f} s")
    election = generate_election(200_000)
    solution = solve(election, 600)
    claim = claim_of(election, solution)
    tally, slowest = Tally.opening(claim), 0.0
    for unit in units_of(election, solution, 10):
        seconds, tally = timed(check_unit, claim, tally, unit)
        slowest = max(slowest, seconds)
    print(f"{'200,000 voters, slowest of 10':30}{slowest:8.3f} s  passed: {conclude(claim, tally).passed}")


def _show(name: str, run: Run, reference: Run) -> None:
    print(
        f"{name:30}{run.seconds:8.3f} s {run.seconds / reference.seconds:7.1f}x {run.megabytes:6.0f} MB"
        f"  encoded least {run.score.minimal_stake:.6e}"
    )
