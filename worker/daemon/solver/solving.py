"""The solver process's work: find a solution and check it twice, or check a rival's."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from math import floor

from worker.chain.encoding import (
    Layout,
    PagedSnapshot,
    decode_page,
    decode_score,
    encode_pages,
    encode_score,
    exact_weights,
)
from worker.chain.feasibility import InfeasibleError, Reason, judge
from worker.chain.rounds import Payload, Terms
from worker.chain.substrate.scale import CodecError
from worker.daemon.solver.jobs import Credence, Earlier, Examination, Mined, MiningJob, Unfit
from worker.election import Limits, improve, local_search, solve, to_ratios, upper_bound
from worker.errors import WorkerError
from worker.model import Election, Row, Rule, Solution
from worker.outcomes import SkipReason
from worker.telemetry.events import Step
from worker.verifier import verify


class NotCertifiedError(WorkerError):
    """The verifier does not vouch for a solution."""


class Stopwatch(dict[Step, float]):
    @contextmanager
    def timing(self, step: Step) -> Iterator[None]:
        started = time.monotonic()
        yield
        self[step] = self.get(step, 0) + time.monotonic() - started


def mine(job: MiningJob) -> Mined | Unfit:
    """The certificate is checked before rounding, which spoils exact balance, and the chain's rule after."""
    seats, watch = job.terms.requirements.winners, Stopwatch()
    try:
        snapshot = job.snapshot.decode()
        found = _still_good(job, snapshot) or _find(job, snapshot, watch)
        bound = floor(upper_bound(snapshot.election, seats))
    except NotCertifiedError as error:
        return Unfit(SkipReason.NOT_CERTIFIED, str(error))
    except InfeasibleError as error:
        is_count = error.reason is Reason.WRONG_WINNER_COUNT
        return Unfit(SkipReason.WRONG_WINNER_COUNT if is_count else SkipReason.INFEASIBLE, str(error))
    except CodecError as error:
        return Unfit(SkipReason.INFEASIBLE, str(error))
    except WorkerError as error:
        return Unfit(SkipReason.NO_SOLUTION, str(error))
    return Mined(found.payload, found.least_support, bound, seats, snapshot.election.total_stake, dict(watch))


def _still_good(job: MiningJob, snapshot: PagedSnapshot) -> Earlier | None:
    if job.earlier is not None:
        with suppress(WorkerError):
            check_bytes(job.earlier.payload, snapshot, job.terms)
            return job.earlier
    return None


def _find(job: MiningJob, snapshot: PagedSnapshot, watch: Stopwatch) -> Earlier:
    election, seats = snapshot.election, job.terms.requirements.winners
    with watch.timing(Step.SOLVE):
        solution = solve(election, seats, rule=job.rule)
        if job.rule is not Rule.PHRAGMMS:
            solution = local_search(election, solution)
        if job.improve_seconds > 0:
            solution = improve(election, solution, seconds=job.improve_seconds, seed=job.seed)
    with watch.timing(Step.VERIFY):
        _certify(election, solution, seats)
    with watch.timing(Step.ENCODE):
        payload = _encode(solution, snapshot, job.terms)
    with watch.timing(Step.VERIFY):
        check_bytes(payload, snapshot, job.terms)
    return Earlier(payload, floor(solution.least_support))


def _certify(election: Election, solution: Solution, seats: int) -> None:
    if failures := verify(election, solution, seats=seats).failures:
        raise NotCertifiedError(str(failures[0]))


def _encode(solution: Solution, snapshot: PagedSnapshot, terms: Terms) -> Payload:
    layout, requirements = terms.layout, terms.requirements
    if layout is None:
        return exact_weights.encode_solution(solution, snapshot.page_starts)

    def is_short_enough(rows: Sequence[Row]) -> bool:
        return _within(_length(encode_pages(rows, snapshot.page_starts, layout).values()), terms.max_bytes)

    limits = Limits(
        accuracy=layout.accuracy,
        voters=terms.max_voters,
        backers=requirements.backers,
        backers_per_page=requirements.backers_per_page,
        page_starts=snapshot.page_starts,
    )
    rows = to_ratios(
        snapshot.election, solution.winners, limits, is_short_enough if terms.max_bytes else None
    )
    pages = encode_pages(rows, snapshot.page_starts, layout)
    score = judge(snapshot, pages, layout, requirements).score
    return Payload(score, encode_score(score), pages)


def check_bytes(payload: Payload, snapshot: PagedSnapshot, terms: Terms) -> None:
    """Decode the very bytes that would be sent, and judge them as the chain will. Raises `WorkerError`."""
    if terms.layout is None:
        solution = exact_weights.decode_solution(payload.claim, payload.pages, snapshot)
        _certify(snapshot.election, solution, terms.requirements.winners)
        score = exact_weights.score_of(solution)
    else:
        _check_size(payload, terms, terms.layout)
        score = judge(
            snapshot, payload.pages, terms.layout, terms.requirements, decode_score(payload.claim)
        ).score
    if score != payload.score:
        raise InfeasibleError(Reason.INVALID_SCORE, "the claim is not the score that we decide by")


def _check_size(payload: Payload, terms: Terms, layout: Layout) -> None:
    if not _within(_length(payload.pages.values()), terms.max_bytes):
        raise CodecError(f"the solution is longer than {terms.max_bytes} bytes")
    if terms.max_voters is not None:
        voters = sum(len(decode_page(page, layout)) for page in payload.pages.values())
        if voters > terms.max_voters:
            raise CodecError(
                f"the solution has {voters} voters, and the weight limit allows {terms.max_voters}"
            )


def _length(pages: Iterable[bytes]) -> int:
    return sum(map(len, pages))


def _within(amount: int, limit: int | None) -> bool:
    return limit is None or amount <= limit


def examine(job: Examination) -> Credence:
    """A page may be left out on purpose, so only a wrong total with pages absent is still open."""
    assert job.terms.layout is not None
    snapshot = job.snapshot.decode()
    try:
        judge(snapshot, job.pages, job.terms.layout, job.terms.requirements, job.claimed)
    except InfeasibleError as error:
        absent = [page for page in range(len(snapshot.page_starts)) if page not in job.pages]
        is_total = error.reason in (Reason.INVALID_SCORE, Reason.WRONG_WINNER_COUNT)
        can_follow = job.snapshot.targets is not None and any(map(snapshot.page, absent))
        return Credence.PENDING if is_total and can_follow else Credence.FALSE
    except CodecError:
        return Credence.FALSE
    return Credence.PROVEN
