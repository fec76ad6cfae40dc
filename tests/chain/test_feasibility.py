import pickle
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from worker.chain import encoding, feasibility
from worker.chain.feasibility import Reason, split_stake
from worker.chain.substrate import scale
from worker.chain.substrate.scale import CodecError
from worker.model import Election, Score

ALL = 65535
LAYOUT = encoding.Layout(3)
TWO_SEATS = feasibility.Requirements(winners=2)
TARGETS, VOTERS = encoding.stored_form(
    Election.from_ballots("ABC", [("p", 100, "ABC"), ("q", 30, "A"), ("r", 7, "AB"), ("s", 0, "C")])
)
SNAPSHOT = encoding.PagedSnapshot.from_pages(TARGETS, [VOTERS[:2], [], VOTERS[2:]])
ROWS = [(0, ((0, 13107), (1, 52428))), (1, ((0, ALL),)), (2, ((0, ALL),))]
SCORE = Score(57, 137, 57**2 + 80**2)


def judge(rows, claimed=None, **changes):
    pages = encoding.encode_pages(rows, SNAPSHOT.page_starts, LAYOUT)
    return feasibility.judge(SNAPSHOT, pages, LAYOUT, replace(TWO_SEATS, **changes), claimed)


def refusal(rows, claimed=None, **changes):
    with pytest.raises(feasibility.InfeasibleError) as caught:
        judge(rows, claimed, **changes)
    return caught.value.reason


def test_amounts_add_up_over_pages_and_limits_may_be_reached():
    judgement = judge(ROWS, SCORE, backers=3, backers_per_page=2, winners_per_page=2)
    assert judgement == (SCORE, {0: [(0, 20), (1, 30), (2, 7)], 1: [(0, 80)]})
    assert feasibility.settle(SNAPSHOT.election, ROWS) == judgement


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([*ROWS, (1, ((0, ALL),))], Reason.DUPLICATE_VOTER),
        ([(0, ((1, 1), (1, ALL - 1))), *ROWS[1:]], Reason.DUPLICATE_TARGET),
        ([(0, ((1, ALL), (0, 0))), *ROWS[1:]], Reason.WEIGHT_OVERFLOW),
        ([*ROWS, (4, ((0, ALL),))], Reason.INVALID_INDEX),
        ([*ROWS, (3, ((3, ALL),))], Reason.INVALID_INDEX),
        ([*ROWS, (3, ((0, ALL),))], Reason.INVALID_VOTE),
        ([ROWS[0], (1, ((1, 0), (0, ALL)))], Reason.INVALID_VOTE),
        (ROWS[1:], Reason.WRONG_WINNER_COUNT),
        ([], Reason.WRONG_WINNER_COUNT),
        ([*ROWS, (3, ((2, ALL),))], Reason.WRONG_WINNER_COUNT),
        ([(0, ((0, 1), (1, 1), (2, ALL - 2)))], Reason.WRONG_WINNER_COUNT),
    ],
)
def test_faulty_rows_are_refused_for_the_pallets_reason(rows, reason):
    assert refusal(rows) == reason


@pytest.mark.parametrize("limit", [{"backers": 2}, {"backers_per_page": 1}, {"winners_per_page": 1}])
def test_each_limit_is_enforced(limit):
    assert refusal(ROWS, **limit) == Reason.TOO_MANY_BACKERS


@pytest.mark.parametrize("part", Score._fields)
@pytest.mark.parametrize("error", [-1, 1])
def test_a_claim_that_is_off_by_one_is_refused(part, error):
    assert refusal(ROWS, SCORE._replace(**{part: getattr(SCORE, part) + error})) == Reason.INVALID_SCORE


def test_the_score_must_be_strictly_above_the_minimum():
    assert refusal(ROWS, minimum=SCORE) == Reason.SCORE_TOO_LOW
    assert refusal(ROWS, Score(0, 0, 0), minimum=Score(1, 0, 0)) == Reason.SCORE_TOO_LOW
    assert judge(ROWS, minimum=SCORE._replace(sum_stake_squared=SCORE.sum_stake_squared + 1)).score == SCORE


def test_a_winner_backed_by_no_stake_takes_a_seat():
    assert judge([*ROWS, (3, ((2, ALL),))], winners=3).score.minimal_stake == 0


def test_a_target_with_only_zero_ratios_takes_a_seat_on_the_single_page_pallet_alone():
    rows = [(0, ((1, 0), (0, ALL)))]
    assert refusal(rows) == Reason.WRONG_WINNER_COUNT
    assert judge(rows, counts_unbacked=True).score == (100, 100, 100**2)


def test_a_page_beyond_the_snapshot_is_refused():
    with pytest.raises(
        feasibility.InfeasibleError, match=r"^SnapshotUnavailable: the snapshot has no page 3"
    ):
        feasibility.judge(SNAPSHOT, {3: LAYOUT.empty_page}, LAYOUT, TWO_SEATS)


def test_the_sum_of_squares_stops_at_128_bits():
    assert encoding.score_of([2**64, 2**64]) == (2**64, 2**65, 2**128 - 1)


def test_a_refusal_survives_the_trip_from_another_process():
    error = pickle.loads(pickle.dumps(feasibility.InfeasibleError(Reason.INVALID_VOTE, "why")))
    assert (error.reason, str(error)) == (Reason.INVALID_VOTE, "InvalidVote: why")


@given(st.integers(0, 40) | st.integers(0, 2**64 - 1), st.sets(st.integers(1, ALL - 1), max_size=23))
def test_a_split_spends_exactly_the_stake(stake, cuts):
    ratios = [end - start for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), ALL], strict=True)]
    amounts = split_stake(stake, ratios, ALL)
    assert sum(amounts) == stake
    for amount, ratio in zip(amounts, ratios, strict=True):
        assert amount >= 0
        assert abs(amount * ALL - stake * ratio) <= len(ratios) * ALL


@given(st.binary(max_size=40) | st.lists(st.integers(0, 3).map(scale.compact), max_size=14).map(b"".join))
def test_any_bytes_are_either_refused_or_a_page_that_encodes_back_to_them(data):
    with suppress(CodecError, feasibility.InfeasibleError):
        feasibility.check_page(SNAPSHOT, 0, data, LAYOUT, TWO_SEATS)
        assert encoding.encode_page(encoding.decode_page(data, LAYOUT), LAYOUT) == data
