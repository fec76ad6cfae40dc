"""Checks on a solution's bytes, ours or a rival's. They need no compiled kernel."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress

from worker.chain.encoding import (
    Layout,
    PagedSnapshot,
    capped,
    decode_page,
    decode_score,
    encode_score,
    exact_weights,
)
from worker.chain.feasibility import InfeasibleError, Reason, check_page, judge
from worker.chain.rounds import Payload, Terms
from worker.chain.substrate.scale import CodecError
from worker.daemon.policy.view import ClaimStatus
from worker.daemon.solver.jobs import ExamineJob
from worker.errors import WorkerError
from worker.model import Election, Score, Solution
from worker.verifier import verify


class NotCertifiedError(WorkerError):
    """The verifier does not vouch for a solution."""


def certify(election: Election, solution: Solution, seats: int) -> None:
    """Raise `NotCertifiedError` unless the solution meets every condition of the verifier."""
    if failures := verify(election, solution, seats=seats).failures:
        raise NotCertifiedError(str(failures[0]))


def check_bytes(payload: Payload, snapshot: PagedSnapshot, terms: Terms) -> None:
    """Decode the very bytes that would be sent, and judge them as the chain will. Raises `WorkerError`."""
    if isinstance(terms.form, Layout):
        _check_size(payload, terms, terms.form)
        claimed = decode_score(payload.claim)
        score = judge(snapshot, payload.pages, terms.form, terms.requirements, claimed).score
    else:
        solution = exact_weights.decode_solution(payload.claim, payload.pages, snapshot)
        certify(snapshot.election, solution, terms.requirements.winners)
        score = capped(solution.score)
    if score != payload.score:
        raise InfeasibleError(Reason.INVALID_SCORE, "the claim is not the score that we decide by")


def is_sound(payload: Payload, snapshot: PagedSnapshot, terms: Terms) -> bool:
    """Whether the chain would accept the bytes."""
    with suppress(WorkerError):
        check_bytes(payload, snapshot, terms)
        return True
    return False


def is_short_enough(pages: Iterable[bytes], terms: Terms) -> bool:
    return terms.max_bytes is None or sum(map(len, pages)) <= terms.max_bytes


def _check_size(payload: Payload, terms: Terms, layout: Layout) -> None:
    if not is_short_enough(payload.pages.values(), terms):
        raise CodecError(f"the solution is longer than {terms.max_bytes} bytes")
    if terms.max_voters is not None:
        voters = sum(len(decode_page(page, layout)) for page in payload.pages.values())
        if voters > terms.max_voters:
            raise CodecError(
                f"the solution has {voters} voters, and the weight limit allows {terms.max_voters}"
            )


def restored(
    score: Score,
    stored: Mapping[int, bytes],
    journaled: Iterable[Payload],
    snapshot: PagedSnapshot,
    terms: Terms,
) -> Payload | tuple[int, ...]:
    """The solution behind a registered score, from the pages on chain and those in the journal.

    If no whole one is sound, give the committee that the sound pages point to, or () if they do not.
    """
    own_claim = encode_score(score) if isinstance(terms.form, Layout) else None
    candidates = [Payload(score, own_claim, stored)] if own_claim else []
    for payload in journaled:
        for pages in payload.pages, {**payload.pages, **stored}:
            candidates.append(Payload(score, own_claim or payload.claim, pages))
    sound = next((each for each in candidates if each.pages and is_sound(each, snapshot, terms)), None)
    return sound or _committee_in(
        {page for each in candidates for page in each.pages.items()}, snapshot, terms
    )


def _committee_in(
    pages: Iterable[tuple[int, bytes]], snapshot: PagedSnapshot, terms: Terms
) -> tuple[int, ...]:
    """The best backed targets of the pages. A damaged page may name a stranger, but gives it little."""
    if not isinstance(terms.form, Layout):
        return ()
    totals, seats = Counter[int](), terms.requirements.winners
    for page, data in pages:
        with suppress(WorkerError):
            for winner, backers in check_page(snapshot, page, data, terms.form, terms.requirements).items():
                totals[winner] += sum(amount for _, amount in backers)
    return tuple(winner for winner, _ in totals.most_common(seats)) if len(totals) >= seats else ()


def examine(job: ExamineJob) -> ClaimStatus:
    """The status of a rival's claim. Only a wrong total, with pages absent, can still be made right."""
    assert isinstance(job.terms.form, Layout)
    snapshot = job.snapshot.decode()
    try:
        judge(snapshot, job.pages, job.terms.form, job.terms.requirements, job.claimed)
    except InfeasibleError as error:
        absent = [page for page in range(len(snapshot.page_starts)) if page not in job.pages]
        is_total = error.reason in (Reason.INVALID_SCORE, Reason.WRONG_WINNER_COUNT)
        can_follow = job.snapshot.targets is not None and any(map(snapshot.page, absent))
        return ClaimStatus.PENDING if is_total and can_follow else ClaimStatus.FALSE
    except CodecError:
        return ClaimStatus.FALSE
    return ClaimStatus.PROVEN
