"""Descriptions of the staking and election pallets in their several versions, for metadata alone."""

from worker.devnet.pallets.base import Pallet
from worker.devnet.pallets.election_types import SCORE, SOLUTION
from worker.devnet.types import (
    BOOL,
    U8,
    U32,
    U64,
    U128,
    Array,
    Compact,
    Enum,
    Option,
    Struct,
    Tuple,
    Vector,
)


def pallet(name, items=(), *, calls=(), events=(), **constants):
    """An item is (name, value) or (name, value, key)."""
    made = Pallet()
    made.name, made.crate, made.calls, made.events = name, "mock", dict(calls), dict.fromkeys(events, ())
    made.constants = constants
    for item, value, *keys in items:
        made.item(item, value, keys)
    return made


def staking(account, year=2024, name="Staking", **constants):
    """The staking pallet, with the calls and events that it had at the end of a year."""
    ledger = {"stash": account, "total": Compact(U128), "active": Compact(U128)}
    nominations = {"targets": Vector(account), "submitted_in": U32, "suppressed": BOOL}
    spans = {"span_index": U32, "last_start": U32, "last_nonzero_slash": U32, "prior": Vector(U32)}
    items = [
        *((number, U32) for number in ("ValidatorCount", "CounterForValidators", "CounterForNominators")),
        ("MinValidatorBond", U128),
        ("Bonded", account, account),
        ("Ledger", Struct("Ledger", ledger), account),
        ("Nominators", Struct("Nominations", nominations), account),
        ("Validators", Struct("Prefs", {"commission": Compact(U32), "blocked": BOOL}), account),
        ("SlashingSpans", Struct("SlashingSpans", spans), account),
    ]
    since = {"Chilled": 2021, "SlashReported": 2022, "SnapshotVotersSizeExceeded": 2023}
    events = [event for event, first in since.items() if first <= year]
    return pallet(
        name, items, calls={"restore_ledger": ()} if year >= 2024 else (), events=events, **constants
    )


def bags_list(account, name="VoterList", score=U64):
    link = Option(account)
    node = Struct("Node", {"id": account, "prev": link, "next": link, "bag_upper": score, "score": score})
    items = [
        ("CounterForListNodes", U32),
        ("ListNodes", node, account),
        ("ListBags", Struct("Bag", {"head": link, "tail": link}), score),
    ]
    return pallet(name, items, BagThresholds=(Vector(score), [10, 100, 1000]))


def multi_phase(account, year=2024, **numbers):
    """The multi-phase pallet. In 2021 a score was an array, the queue a map, and `submit` took its length."""
    score = Array(U128, 3) if year <= 2021 else SCORE
    raw = Struct("RawSolution", {"solution": SOLUTION, "score": score, "round": U32})
    submit = {"raw_solution": raw} | ({"num_signed_submissions": U32} if year <= 2021 else {})
    snapshot = {"voters": Vector(Tuple(account, U64, Vector(account))), "targets": Vector(account)}
    submission = {"who": account, "deposit": U128, "raw_solution": raw}
    items = [
        ("Round", U32),
        ("CurrentPhase", Enum.plain("Phase", "Off Signed")),
        ("Snapshot", Struct("RoundSnapshot", snapshot)),
        ("SnapshotMetadata", Struct("Size", {"voters": Compact(U32), "targets": Compact(U32)})),
        ("DesiredTargets", U32),
        ("QueuedSolution", Vector(U8)),
        ("MinimumUntrustedScore", score),
        ("SignedSubmissionIndices", Vector(Tuple(score, U32) if year <= 2021 else Tuple(score, U32, U32))),
        ("SignedSubmissionsMap", Struct("SignedSubmission", submission), U32),
    ]
    calls = {"submit": submit, "set_emergency_election_result": {"supports": Vector(U8)}}
    constants = {name: (U32, value) for name, value in ({"SignedMaxSubmissions": 16} | numbers).items()}
    return pallet("ElectionProviderMultiPhase", items, calls=calls, **constants)
