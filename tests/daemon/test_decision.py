"""The decision as a table. Each row changes one thing in a view from which we would enter the queue."""

from dataclasses import replace

import pytest

from worker.chain.rounds import Entry, Payload, ScoresToBeat, Stage
from worker.chain.substrate.records import Account
from worker.daemon.observing.pricing import Quote
from worker.daemon.policy.attempt import Attempt
from worker.daemon.policy.decision import decide
from worker.daemon.policy.view import (
    Deliver,
    Examine,
    HoldBack,
    Open,
    Price,
    Reclaim,
    Rival,
    Skip,
    Solve,
    View,
    Wait,
)
from worker.daemon.settings import Settings
from worker.daemon.solver.jobs import Credence, Mined, Unfit
from worker.model import Score
from worker.outcomes import Outcome, SkipReason

OURS, BETTER, WORSE = Score(100, 450, 60_000), Score(101, 450, 60_000), Score(99, 450, 60_000)
PAYLOAD = Payload(OURS, b"claim", {0: b"a", 1: b"b", 2: b"c"})
SENT = Attempt(round=7, nonce=5, last_block=1008, cursor=990, payload=PAYLOAD, least_support=100)
READY = View(
    block=1000,
    stage=Stage(7, "signed", 100),
    closing_block=1100,
    account=Account(nonce=5, spendable=810),
    solution=Mined(PAYLOAD, least_support=100, bound=110, seats=4, total_stake=500),
    quote=Quote(deposit=200, fees=10),
)
ENTER = Open(nonce=5, last_block=1008)
REGISTERED = {"own": Entry(b"us", OURS), "attempts": (SENT,), "account": Account(nonce=6)}


def left(blocks):
    return {"stage": Stage(7, "signed", blocks), "closing_block": 1000 + blocks}


def rival(score, credence=None, is_active=False):
    return {"rivals": (Rival(Entry(b"them", score), credence, is_active),)}


def ended(*outcomes):
    return {"attempts": tuple(replace(SENT, outcome=outcome) for outcome in outcomes)}


TABLE = {
    "all is well": ({}, ENTER),
    "no election": ({"stage": Stage(7, "off")}, Wait),
    "a phase that we have not heard of": ({"stage": Stage(7, "recount")}, Wait),
    "nothing solved yet": ({"solution": None}, Solve()),
    "no fit solution": ({"solution": Unfit(SkipReason.NOT_CERTIFIED, "")}, "not-certified"),
    "no price yet": ({"quote": None}, Price()),
    "no key": ({"account": None}, "dry-run"),
    "cannot sign": ({"signing_fault": "unknown extension"}, "cannot-sign"),
    "holding back": ({"turn": 0.5, "held_back": 7}, HoldBack()),
    "our turn": ({"turn": 0.5, "held_back": 8}, ENTER),
    "a hurry shortens turns": ({"turn": 0.5, "held_back": 3} | left(19), ENTER),
    "but does not end them": ({"turn": 0.5, "held_back": 2} | left(20), HoldBack()),
    "sending again takes no turn": ({"turn": 0.5, "attempts": (SENT,)}, ENTER),
    "stopping": ({"stopping": True}, Wait),
    # Time.
    "just enough blocks, and register leaves time for the pages": (left(14), Open(5, 1006)),
    "one block short": (left(13), "too-late"),
    "too late even to solve": (left(10) | {"solution": None}, "too-late"),
    "a single page needs one block": (left(11) | {"paged": False}, Open(5, 1006)),
    "the end is not known": ({"stage": Stage(7, "signed", None), "closing_block": None}, ENTER),
    # The chain's bar.
    "above the minimum": ({"bar": ScoresToBeat(minimum=WORSE)}, ENTER),
    "equal to the minimum": ({"bar": ScoresToBeat(minimum=OURS)}, "below-minimum"),
    "equal to the queued solution": ({"bar": ScoresToBeat(queued=OURS)}, "strategy"),
    "above by the total": ({"bar": ScoresToBeat(queued=Score(100, 449, 0))}, ENTER),
    "the total is no help": (
        {"bar": ScoresToBeat(queued=Score(100, 449, 0)), "checks_at_once": True},
        "strategy",
    ),
    "a full queue that we lead": ({"capacity": 1} | rival(WORSE), ENTER),
    "a full queue": ({"capacity": 1} | rival(OURS, Credence.FALSE), "queue-full"),
    # Rivals.
    "a weaker rival is not examined": (rival(WORSE), ENTER),
    "a stronger rival is examined": (rival(BETTER), Examine((Entry(b"them", BETTER),))),
    "a proven rival": (rival(BETTER, Credence.PROVEN), "strategy"),
    "a proven tie": (rival(OURS, Credence.PROVEN), "strategy"),
    "a false rival": (rival(BETTER, Credence.FALSE), ENTER),
    "a rival without pages": (rival(BETTER, Credence.PENDING) | left(41), Wait),
    "the same as time runs out": (rival(BETTER, Credence.PENDING) | left(40), ENTER),
    "unless it has only just come": (rival(BETTER, Credence.PENDING, is_active=True) | left(40), Wait),
    "a claim above the bound": (rival(Score(111, 450, 60_000)), ENTER),
    "a claim of more stake than there is": (rival(Score(101, 501, 70_000)), ENTER),
    "a claim whose total is too small for its seats": (rival(Score(110, 439, 60_000)), ENTER),
    "a claim with too few squares": (rival(Score(100, 450, 50_000)), ENTER),
    # Money.
    "one planck short": ({"account": Account(5, spendable=809)}, "insufficient-funds"),
    "one page needs no headroom": ({"account": Account(5, spendable=210), "paged": False}, ENTER),
    "a dry run without funds": ({"quote": Quote(0, 0, "Token.FundsUnavailable")}, "insufficient-funds"),
    "a dry run at a full queue": ({"quote": Quote(0, 0, "Signed.QueueFull")}, "queue-full"),
    "a dry run that is filtered": ({"quote": Quote(0, 0, "System.CallFiltered")}, "refused"),
    "an unknown deposit": ({"quote": Quote(None, 10)}, "deposit-unknown"),
    "an unknown deposit for one page": ({"quote": Quote(None, 10), "paged": False}, ENTER),
    # What was sent before.
    "it is in the pool": ({"attempts": (SENT,), "pooled": 1}, Wait),
    "it was dropped, and takes the same nonce": ({"attempts": (SENT,)}, ENTER),
    "it was dropped, and is now outbid": ({"attempts": (SENT,)} | rival(BETTER, Credence.PROVEN), "strategy"),
    "its nonce is spent, and the cause is not final": ({"attempts": (SENT,), "account": Account(6)}, Wait),
    "a fork took the nonce back": ({"attempts": (SENT,), "account": Account(4)}, Wait),
    "the node has not seen it land": ({"attempts": (replace(SENT, queued=True),)}, Wait),
    "somebody else uses the key": ({"pooled": 1}, Wait),
    "an entry that we did not make": ({"own": Entry(b"us", WORSE), "attempts": (SENT,)}, "already-submitted"),
    "it expired": (ended(*[Outcome.DROPPED] * 5), ENTER),
    "it failed twice": (ended(*[Outcome.FAILED] * 2), ENTER),
    "it failed three times": (ended(*[Outcome.FAILED] * 3), "refused"),
    **{f"it was {end}": (ended(Outcome(end)), Wait) for end in ("rewarded", "slashed", "ejected", "unknown")},
    # Pages.
    "registered": (REGISTERED | {"missing": (0, 1, 2)}, Deliver((0, 1, 2), 6, 1016)),
    "a gap after one page": (REGISTERED | {"missing": (0, 1, 2), "pooled": 1}, Deliver((1, 2), 7, 1016)),
    "stuck pages are replaced": (
        REGISTERED | {"missing": (0, 1, 2), "pooled": 3, "stuck": 4, "tip": 10},
        Deliver((0, 1, 2), 6, 1016, tip=6_250_010),
    ),
    "up to the limit on tips": (
        REGISTERED | {"missing": (0, 1, 2), "pooled": 3, "stuck": 4, "tip": 10**8},
        Wait,
    ),
    "a page lives half of what is left": (REGISTERED | {"missing": (2,)} | left(9), Deliver((2,), 6, 1005)),
    "all pages are in the pool": (REGISTERED | {"missing": (0, 1, 2), "pooled": 3}, Wait),
    "pages go on while stopping": (REGISTERED | {"missing": (2,), "stopping": True}, Deliver((2,), 6, 1016)),
    "pages go on to the last block": (REGISTERED | {"missing": (2,)} | left(1), Deliver((2,), 6, 1001)),
    "the last block is past": (REGISTERED | {"missing": (2,)} | left(0), Wait),
    "complete": (REGISTERED, Wait),
    # Old deposits.
    "between elections": ({"stage": Stage(7, "off"), "leftovers": (3, 6)}, Reclaim(3, 5, 1008)),
    "one at a time": ({"stage": Stage(7, "off"), "leftovers": (3, 6), "pooled": 1}, Wait),
    "before paying again": ({"leftovers": (6,)}, Reclaim(6, 5, 1008)),
    "not if the round would be missed": ({"leftovers": (6,)} | left(20), ENTER),
    "not before pages": (REGISTERED | {"missing": (2,), "leftovers": (6,)}, Deliver((2,), 6, 1016)),
}


def outcome_of(action, expected):
    if isinstance(expected, str):
        return action.reason if isinstance(action, Skip) else action
    return type(action) if expected is Wait else action


@pytest.mark.parametrize(("changes", "expected"), TABLE.values(), ids=TABLE)
def test_decision(changes, expected):
    assert outcome_of(decide(replace(READY, **changes), Settings()), expected) == expected


@pytest.mark.parametrize("changes", [changes for changes, _ in TABLE.values()], ids=TABLE)
def test_a_dry_run_never_sends(changes):
    assert not isinstance(decide(replace(READY, **changes), Settings(dry_run=True)), Open | Deliver | Reclaim)


def test_a_limit_on_the_deposit_needs_a_known_deposit():
    view = replace(READY, quote=Quote(None, 10), paged=False)
    assert decide(view, Settings(max_deposit=10**9)).reason == "deposit-unknown"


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
    view = replace(READY, **rival(OURS._replace(minimal_stake=least), Credence.PROVEN))
    assert (decide(view, Settings(submission_strategy=strategy)) == ENTER) == enters
