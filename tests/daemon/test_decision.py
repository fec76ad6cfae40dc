"""The decision as a table. Each row changes one thing in a view from which we would enter the queue."""

from dataclasses import replace
from fractions import Fraction

import pytest

from worker.chain.rounds import Entry, Payload, ScoresToBeat, Stage
from worker.chain.substrate.records import Account
from worker.daemon.policy.actions import (
    AskForTopUp,
    AwaitTurn,
    CheckFunds,
    Chore,
    ChoreKind,
    DoChore,
    Draft,
    Examine,
    Price,
    Restore,
    SendPages,
    Skip,
    Solve,
    Submit,
    Transaction,
    Wait,
)
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.decision import decide
from worker.daemon.policy.solution import CheckedSolution, NoSolution, Search
from worker.daemon.policy.view import ClaimStatus, Delivery, Memory, Pallet, Pool, Quote, Rival, View
from worker.daemon.settings import Settings
from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason
from worker.tokens import Token

OURS, BETTER, WORSE = Score(100, 450, 60_000), Score(101, 450, 60_000), Score(99, 450, 60_000)
PAYLOAD = Payload(OURS, b"claim", {0: b"a", 1: b"b", 2: b"c"})
SENT = Attempt(round=7, nonce=5, last_block=1008, cursor=990, payload=PAYLOAD, least_support=100)
SOLUTION = CheckedSolution(PAYLOAD, least_support=100, bound=110, seats=4, total_stake=500)
READY = View(
    block=1000,
    stage=Stage(7, Phase.SIGNED, 100),
    closing_block=1100,
    account=Account(nonce=5, spendable=810),
    search=Search(SOLUTION, solves=1),
    quote=Quote(deposit=200, fees=10),
)
ENTER, REGISTER = Submit(nonce=5, last_block=1008), Submit(5, 1008, in_one=False)
PAGED = {"quote": Quote(200, 10, in_one=False, growth=Fraction(2))}
REGISTERED = {"own": Entry(b"us", OURS), "attempts": (SENT,), "account": Account(nonce=6)}
OFF, UNSOLVED = {"stage": Stage(7, Phase.OFF)}, {"search": Search()}
RECLAIM, COLLECT = Chore(ChoreKind.RECLAIM, 6, fee=1), Chore(ChoreKind.COLLECT, 6, is_free=True)
PRUNE = Chore(ChoreKind.PRUNE, 80, is_free=True)


def left(blocks):
    return {"stage": Stage(7, Phase.SIGNED, blocks), "closing_block": 1000 + blocks}


def opens_in(blocks, **search):
    return {"stage": Stage(7, Phase.SNAPSHOT, opens_in=blocks), "search": Search(**search)}


def rival(score, claim=None, is_active=False):
    return {"rivals": (Rival(Entry(b"them", score), claim, is_active),)}


def ended(*outcomes):
    return {"attempts": tuple(replace(SENT, outcome=outcome) for outcome in outcomes)}


def missing(*pages, shortfall=None):
    return REGISTERED | {"delivery": Delivery(PAYLOAD, pages, shortfall)}


def turn(waited):
    return {"turn": 0.5, "memory": Memory(turn_waited=waited)}


def wanting(**settings):
    return {"settings": settings}


def decision(changes, **more):
    changes = dict(changes)
    wanted = Settings(**changes.pop("settings", {}) | more).preferences(Token())
    return decide(replace(READY, **changes), wanted)


TABLE = {
    "all is well": ({}, ENTER),
    "no election": (OFF, Wait),
    "a phase that we have not heard of": ({"stage": Stage(7, Phase("recount"))}, Wait),
    "no fit solution": ({"search": Search(NoSolution(SkipReason.NOT_CERTIFIED, ""))}, "not-certified"),
    "no price yet": ({"quote": None}, Price(in_one=True)),
    "no key": ({"account": None}, "no-key"),
    "cannot sign": ({"fault": Skip(SkipReason.CANNOT_SIGN)}, "cannot-sign"),
    "stopping": ({"stopping": True}, Wait),
    # One transaction, or page by page.
    "the batch does not fit": (PAGED, REGISTER),
    "pages are asked for": (wanting(page_by_page=True), Price(in_one=False)),
    "a node refused the batch": ({"memory": Memory(batch_refused=True)}, Price(in_one=False)),
    "or hung up on it three times": ({"memory": Memory(batch_failures=3)}, Price(in_one=False)),
    "a single page has no other way": (wanting(page_by_page=True) | {"pallet": Pallet(paged=False)}, ENTER),
    # Searching.
    "the snapshot has only begun": (opens_in(33), Wait),
    "its last blocks have come": (opens_in(13), Draft(5)),
    "a draft ends before the phase opens": (opens_in(2, seconds=15), Draft(2)),
    "no time for another": (opens_in(1, seconds=15), Wait),
    "the search time is spent": (opens_in(3, seconds=20), Wait),
    "the last draft at this block had too few voters": (opens_in(13, fruitless_at=1000), Wait),
    "no search is wanted": (opens_in(3) | wanting(improve=0), Wait),
    "drafts leave only the finish": ({"search": Search(seconds=12)}, Solve(0)),
    "without drafts it searches now": (UNSOLVED, Solve(20)),
    "for half of the spare time at most": (UNSOLVED | left(13), Solve(10)),
    "the solver is busy": ({"search": Search(is_free=False)}, Wait),
    "no search after a crash": ({"search": Search(failures=("crash",))}, Solve(0)),
    "three crashes": ({"search": Search(failures=("crash",) * 3)}, "no-solution"),
    # First or last.
    "outbid before, so it searches on": ({"was_outbid": True}, Solve(10)),
    "and pays nothing meanwhile": ({"was_outbid": True, "search": Search(SOLUTION, is_free=False)}, Wait),
    "the last search ends in time": ({"was_outbid": True} | left(14), Solve(4)),
    "it enters near the end": ({"was_outbid": True} | left(11), ENTER),
    "only if it leads": ({"was_outbid": True} | left(11) | rival(BETTER, ClaimStatus.PROVEN), "strategy"),
    "always early": ({"was_outbid": True} | wanting(entry="early"), ENTER),
    "always late": (wanting(entry="late", improve=0), Wait),
    "no late entry without a known end": (
        wanting(entry="late") | {"stage": Stage(7, Phase.SIGNED, None)},
        ENTER,
    ),
    "or if the phase waits for a solution": (wanting(entry="late") | {"pallet": Pallet(True, True)}, ENTER),
    # Turns.
    "not our turn yet": (turn(7), AwaitTurn()),
    "our turn": (turn(8), ENTER),
    "no turns if no tie is likely": (turn(0) | {"search": Search(replace(SOLUTION, can_tie=False))}, ENTER),
    "a hurry shortens turns": (turn(3) | left(8), ENTER),
    "but does not end them": (turn(2) | left(9), AwaitTurn()),
    "sending again takes no turn": (turn(0) | {"attempts": (SENT,)}, ENTER),
    # Time.
    "one transaction needs three blocks": (left(3), Submit(5, 1003)),
    "and not two": (left(2), "too-late"),
    "a margin that is set applies to it too": (left(10) | wanting(margin_blocks=10), "too-late"),
    "a claim leaves time for its pages": (PAGED | left(14), Submit(5, 1006, in_one=False)),
    "one block short for pages": (PAGED | left(13), "too-late"),
    "too late even to solve": (left(2) | UNSOLVED, "too-late"),
    "what kept us out stays the reason": (
        left(2) | {"memory": Memory(Skip(SkipReason.STRATEGY))},
        "strategy",
    ),
    "the end is not known": ({"stage": Stage(7, Phase.SIGNED, None), "closing_block": None}, ENTER),
    # The scores to beat.
    "above the minimum": ({"to_beat": ScoresToBeat(minimum=WORSE)}, ENTER),
    "equal to the minimum": ({"to_beat": ScoresToBeat(minimum=OURS)}, "below-minimum"),
    "equal to the queued solution": ({"to_beat": ScoresToBeat(queued=OURS)}, "strategy"),
    "above by the total": ({"to_beat": ScoresToBeat(queued=Score(100, 449, 0))}, ENTER),
    "the total is no help": (
        {"to_beat": ScoresToBeat(queued=Score(100, 449, 0)), "pallet": Pallet(checks_at_once=True)},
        "strategy",
    ),
    "a full queue that we lead": ({"pallet": Pallet(capacity=1)} | rival(WORSE), ENTER),
    "a full queue": ({"pallet": Pallet(capacity=1)} | rival(OURS, ClaimStatus.FALSE), "queue-full"),
    # Rivals.
    "a weaker rival is not examined": (rival(WORSE), ENTER),
    "a stronger rival is examined": (rival(BETTER), Examine((Entry(b"them", BETTER),))),
    "a proven rival": (rival(BETTER, ClaimStatus.PROVEN), "strategy"),
    "a proven tie": (rival(OURS, ClaimStatus.PROVEN), "strategy"),
    "a false rival": (rival(BETTER, ClaimStatus.FALSE), ENTER),
    "a rival without pages": (rival(BETTER, ClaimStatus.PENDING) | left(28), Wait),
    "the same as time runs out": (rival(BETTER, ClaimStatus.PENDING) | left(27), ENTER),
    "unless it has only just come": (rival(BETTER, ClaimStatus.PENDING, is_active=True) | left(27), Wait),
    "a claim above the bound": (rival(Score(111, 450, 60_000)), ENTER),
    "a claim of more stake than there is": (rival(Score(101, 501, 70_000)), ENTER),
    "a claim whose total is too small for its seats": (rival(Score(110, 439, 60_000)), ENTER),
    "a claim with too few squares": (rival(Score(100, 450, 50_000)), ENTER),
    # Money.
    "the deposit and the fee are enough": ({"account": Account(5, spendable=210)}, ENTER),
    "one planck short": ({"account": Account(5, spendable=209)}, "insufficient-funds"),
    "pages need room for two rivals": (PAGED | {"account": Account(5, spendable=809)}, "insufficient-funds"),
    "at the chain's growth": (
        {"quote": Quote(200, 10, in_one=False, growth=Fraction(4))},
        "insufficient-funds",
    ),
    "which must be known": ({"quote": Quote(200, 10, in_one=False)}, "deposit-unknown"),
    "a dry run without funds": ({"quote": Quote(0, 0, "Token.FundsUnavailable")}, "insufficient-funds"),
    "a dry run at a full queue": ({"quote": Quote(0, 0, "Signed.QueueFull")}, "queue-full"),
    "a dry run that is filtered": ({"quote": Quote(0, 0, "System.CallFiltered")}, "refused"),
    "an unknown deposit for pages": ({"quote": Quote(None, 10, in_one=False)}, "deposit-unknown"),
    "an unknown deposit for one transaction": ({"quote": Quote(None, 10)}, ENTER),
    "a limit needs a known deposit": ({"quote": Quote(None, 10)} | wanting(max_deposit=9), "deposit-unknown"),
    "the chain is made to hold the limit": (wanting(max_deposit=300), Submit(5, 1008, must_remain=490)),
    # What was sent before.
    "it is in the pool": ({"attempts": (SENT,), "pool": Pool((None,))}, Wait),
    "it was dropped, and takes the same nonce": ({"attempts": (SENT,)}, ENTER),
    "it was dropped, and is now outbid": (
        {"attempts": (SENT,)} | rival(BETTER, ClaimStatus.PROVEN),
        "strategy",
    ),
    "its nonce is spent, and the cause is not final": ({"attempts": (SENT,), "account": Account(6)}, Wait),
    "a fork took the nonce back": ({"attempts": (SENT,), "account": Account(4)}, Wait),
    "the node has not seen it land": ({"attempts": (replace(SENT, queued=True),)}, Wait),
    "somebody else uses the key": ({"pool": Pool((None,))}, Wait),
    "an entry that we did not make": (missing() | {"own": Entry(b"us", WORSE)}, "already-submitted"),
    "it expired": (ended(*[Outcome.DROPPED] * 5), ENTER),
    "it failed twice": (ended(*[Outcome.FAILED] * 2), ENTER),
    "it failed three times": (ended(*[Outcome.FAILED] * 3), "refused"),
    **{f"it was {end}": (ended(Outcome(end)), Wait) for end in ("rewarded", "slashed", "ejected", "unknown")},
    # Pages.
    "registered": (missing(0, 1, 2), SendPages((0, 1, 2), 6, 1016)),
    "a gap after one page": (missing(0, 1, 2) | {"pool": Pool((0,))}, SendPages((1, 2), 7, 1016)),
    "the same after a restart": (missing(0, 1, 2) | {"pool": Pool((None,))}, SendPages((1, 2), 7, 1016)),
    "page 0 failed, and 1 and 2 are in the pool": (
        missing(0, 1, 2, shortfall=0) | {"pool": Pool((1, 2)), "account": Account(7)},
        SendPages((0,), 9, 1016),
    ),
    "after a failure the funds are checked": (missing(0, 1, 2) | {"account": Account(7)}, CheckFunds()),
    "and found wanting": (missing(0, 1, 2, shortfall=9) | {"account": Account(7)}, AskForTopUp(9)),
    "many failures": (missing(0, 1, 2, shortfall=0) | {"account": Account(10)}, SendPages((0,), 10, 1016)),
    "stuck pages are replaced": (
        missing(0, 1, 2) | {"pool": Pool((0, 1, 2), waited=4, tip=10)},
        SendPages((0, 1, 2), 6, 1016, tip=6_250_010),
    ),
    "up to the limit on tips": (missing(0, 1, 2) | {"pool": Pool((0, 1, 2), waited=4, tip=10**8)}, Wait),
    "a page lives half of what is left": (missing(2) | left(9), SendPages((2,), 6, 1005)),
    "all pages are in the pool": (missing(0, 1, 2) | {"pool": Pool((0, 1, 2))}, Wait),
    "pages go on while stopping": (missing(2) | {"stopping": True}, SendPages((2,), 6, 1016)),
    "pages go on to the last block": (missing(2) | left(1), SendPages((2,), 6, 1001)),
    "the last block is past": (missing(2) | left(0), Wait),
    "complete": (missing(), Wait),
    "after a restart the pages are checked first": (REGISTERED, Restore()),
    "one transaction left nothing to restore": (
        REGISTERED | {"attempts": (replace(SENT, in_one=True),)},
        Wait,
    ),
    "lost pages are solved for": (REGISTERED | UNSOLVED | {"memory": Memory(restore_tried=True)}, Solve(0)),
    "three times": (
        REGISTERED | {"search": Search(solves=3), "memory": Memory(restore_tried=True)},
        "already-submitted",
    ),
    # Chores.
    "between elections": (OFF | {"chores": (RECLAIM, COLLECT)}, DoChore(RECLAIM, 5, 1008)),
    "one at a time": (OFF | {"chores": (RECLAIM,), "pool": Pool((None,))}, Wait),
    "a reclaim comes before paying again": ({"chores": (RECLAIM,)}, DoChore(RECLAIM, 5, 1008)),
    "and may bring the funds": ({"chores": (RECLAIM,), "pool": Pool((None,)), "account": Account(5)}, Wait),
    "not if the round would be missed": ({"chores": (RECLAIM,)} | left(20), ENTER),
    "not before pages": (missing(2) | {"chores": (RECLAIM,)}, SendPages((2,), 6, 1016)),
    "not if it cannot be paid for": (
        OFF | {"chores": (RECLAIM,), "account": Account(5)},
        "insufficient-funds",
    ),
    "not if it keeps failing": (OFF | {"chores": (RECLAIM._replace(failures=3),)}, Wait),
    "a reward is collected": (OFF | {"chores": (COLLECT,)}, DoChore(COLLECT, 5, 1008)),
    "after entering": ({"chores": (COLLECT,)}, ENTER),
    "and blindly only once": (OFF | {"chores": (COLLECT._replace(is_free=None, failures=1),)}, Wait),
    "pruning": (OFF | {"chores": (PRUNE,)} | wanting(prune_eras=True), DoChore(PRUNE, 5, 1003)),
    "only if wanted": (OFF | {"chores": (PRUNE,)}, Wait),
    "only if free": (OFF | {"chores": (PRUNE._replace(is_free=False),)} | wanting(prune_eras=True), Wait),
    "only between elections": (opens_in(33) | {"chores": (PRUNE,)} | wanting(prune_eras=True), Wait),
}


def outcome_of(action, expected):
    if isinstance(expected, str):
        return action.reason if isinstance(action, Skip) else action
    return type(action) if expected is Wait else action


@pytest.mark.parametrize(("changes", "expected"), TABLE.values(), ids=TABLE)
def test_decision(changes, expected):
    assert outcome_of(decision(changes), expected) == expected


@pytest.mark.parametrize("changes", [changes for changes, _ in TABLE.values()], ids=TABLE)
def test_a_dry_run_never_sends(changes):
    assert not isinstance(decision(changes, dry_run=True), Transaction)


@pytest.mark.parametrize(
    ("strategy", "least", "enters"),
    [
        ("if-leading", 99, True),
        ("if-leading", 100, False),
        ("always", 110, True),
        ("percent-better 25", 80, True),
        ("percent-better 25", 81, False),
        ("percent-better 0", 100, False),
        ("percent-better 0.5", 99, True),
        ("no-worse-than 0", 100, True),
        ("no-worse-than 0", 101, False),
        ("no-worse-than 5", 105, True),
        ("no-worse-than 5", 106, False),
    ],
)
def test_strategies(strategy, least, enters):
    changes = rival(OURS._replace(minimal_stake=least), ClaimStatus.PROVEN)
    assert (decision(changes, submission_strategy=strategy) == ENTER) == enters
