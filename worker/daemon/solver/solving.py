"""The solver process's work: search for a committee, and turn it into bytes that were checked twice."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from math import floor

from worker.chain.encoding import Layout, PagedSnapshot, encode_pages, encode_score, exact_weights
from worker.chain.feasibility import InfeasibleError, Reason, judge
from worker.chain.rounds import Payload, Terms
from worker.chain.substrate.scale import CodecError
from worker.cores import usable_cores
from worker.daemon.policy.solution import CheckedSolution, NoSolution
from worker.daemon.solver.checking import (
    NotCertifiedError,
    certify,
    check_bytes,
    examine,
    is_short_enough,
    is_sound,
)
from worker.daemon.solver.jobs import DraftJob, ExamineJob, Job, SolveJob
from worker.election import (
    NO_LIMITS,
    Limits,
    improve,
    local_search,
    solve,
    to_ratios,
    upper_bound,
    with_length,
)
from worker.errors import WorkerError
from worker.model import Election, Row, Rule, Solution
from worker.outcomes import SkipReason
from worker.telemetry.events import Step

BOUND_SECONDS = 0.5
"""The time that the bound gets even if the solution is ready sooner."""
FEW_CANDIDATES = 100
"""With no more than these, every search is likely to end at the same committee."""


class Stopwatch(dict[str, float]):
    """The seconds that each step has taken."""

    @contextmanager
    def timing(self, step: Step) -> Iterator[None]:
        started = time.monotonic()
        yield
        self[step] = self.get(step, 0) + time.monotonic() - started


def answer(job: Job) -> object:
    """Do a job of any kind."""
    match job:
        case DraftJob():
            return _draft(job)
        case SolveJob():
            return _solve(job)
        case ExamineJob():
            return examine(job)


def _draft(job: DraftJob) -> tuple[int, ...]:
    """The winners on a part of the snapshot, or () if that part backs too few candidates."""
    try:
        snapshot = job.snapshot.decode()
        return _search(snapshot, job.start or _by_rule(snapshot.election, job).winners, job).winners
    except WorkerError:
        return ()


def _solve(job: SolveJob) -> CheckedSolution | NoSolution:
    try:
        return _checked(job, job.search.snapshot.decode())
    except NotCertifiedError as error:
        return NoSolution(SkipReason.NOT_CERTIFIED, str(error))
    except InfeasibleError as error:
        is_count = error.reason is Reason.WRONG_WINNER_COUNT
        return NoSolution(SkipReason.WRONG_WINNER_COUNT if is_count else SkipReason.INFEASIBLE, str(error))
    except CodecError as error:
        return NoSolution(SkipReason.INFEASIBLE, str(error))
    except WorkerError as error:
        return NoSolution(SkipReason.NO_SOLUTION, str(error))


def _checked(job: SolveJob, snapshot: PagedSnapshot) -> CheckedSolution:
    """The certificate is checked before rounding, which spoils exact balance, and the chain's rule after."""
    election, seats, watch = snapshot.election, job.terms.requirements.winners, Stopwatch()
    winners, can_tie = job.search.start, True
    with _bounding(election, seats) as bound:
        if job.earlier and is_sound(job.earlier.payload, snapshot, job.terms):
            payload, least_support = job.earlier
        else:
            with watch.timing(Step.SOLVE):
                solution, can_tie = _best(snapshot, job.search)
            with watch.timing(Step.VERIFY):
                certify(election, solution, seats)
            with watch.timing(Step.ENCODE):
                payload = _encode(solution, snapshot, job.terms)
            with watch.timing(Step.VERIFY):
                check_bytes(payload, snapshot, job.terms)
            winners, least_support = solution.winners, floor(solution.least_support)
    total_stake = election.total_stake
    return CheckedSolution(
        payload, least_support, floor(bound.result()), seats, total_stake, winners, can_tie, dict(watch)
    )


@contextmanager
def _bounding(election: Election, seats: int) -> Iterator[Future[Fraction]]:
    """Prove a bound beside the enclosed work. When that is done, the bound stops with what it has."""
    is_done, earliest = threading.Event(), time.monotonic() + BOUND_SECONDS
    with ThreadPoolExecutor(1) as beside:
        try:
            yield beside.submit(
                upper_bound, election, seats, stop=lambda: is_done.is_set() and time.monotonic() > earliest
            )
        finally:
            is_done.set()


def _best(snapshot: PagedSnapshot, job: DraftJob) -> tuple[Solution, bool]:
    """The best solution that the job finds, and whether another worker is likely to find it too."""
    election = snapshot.election
    solution = by_rule = _by_rule(election, job)
    if job.start:
        solution = max(local_search(election, job.start), by_rule, key=lambda each: each.score)
    if job.seconds > 0:
        solution = _search(snapshot, solution.winners, job)
    is_small = len(election.candidates) <= FEW_CANDIDATES
    return solution, is_small or set(solution.winners) == set(by_rule.winners)


def _by_rule(election: Election, job: DraftJob) -> Solution:
    """The rule's solution, with a local search where the rule alone would not be certified."""
    solution = solve(election, job.snapshot.seats, rule=job.rule)
    return solution if job.rule is Rule.PHRAGMMS else local_search(election, solution)


def _search(snapshot: PagedSnapshot, start: Sequence[int], job: DraftJob) -> Solution:
    """Search for the committee that scores best within the chain's limits."""
    election, began = snapshot.election, time.monotonic()
    limits, fits = _limits(snapshot, job.terms)
    if fits:
        limits = with_length(election, start, limits, fits)
    seconds = max(job.seconds - (time.monotonic() - began), 0)
    return improve(election, start, seconds=seconds, seed=job.seed, cores=usable_cores(), limits=limits)


def _limits(snapshot: PagedSnapshot, terms: Terms) -> tuple[Limits, Callable[[Sequence[Row]], bool] | None]:
    """The chain's limits on a solution and, if its length is limited, a test of that."""
    layout, requirements = terms.form, terms.requirements
    if not isinstance(layout, Layout):
        return NO_LIMITS, None

    def fits(rows: Sequence[Row]) -> bool:
        return is_short_enough(encode_pages(rows, snapshot.page_starts, layout).values(), terms)

    limits = Limits(
        accuracy=layout.accuracy,
        voters=terms.max_voters,
        backers=requirements.backers,
        backers_per_page=requirements.backers_per_page,
        page_starts=snapshot.page_starts,
    )
    return limits, fits if terms.max_bytes else None


def _encode(solution: Solution, snapshot: PagedSnapshot, terms: Terms) -> Payload:
    """A solution in the chain's bytes. Ratios follow from the set of winners, so they can be made again."""
    layout, requirements = terms.form, terms.requirements
    if not isinstance(layout, Layout):
        return exact_weights.encode_solution(solution, snapshot.page_starts)
    rows = to_ratios(snapshot.election, sorted(solution.winners), *_limits(snapshot, terms))
    pages = encode_pages(rows, snapshot.page_starts, layout)
    score = judge(snapshot, pages, layout, requirements).score
    return Payload(score, encode_score(score), pages)
