from itertools import pairwise

import pytest

from worker.errors import InputError
from worker.model import Election, Score, Solution


def test_ballots_are_cleaned_and_voters_keep_their_places():
    election = Election.from_ballots("AB", [("m", 0, "BAB?"), ("n", 2**64 - 1, ""), ("o", 5, "B")])
    assert list(election.ballots()) == [("m", 0, ["A", "B"]), ("n", 2**64 - 1, []), ("o", 5, ["B"])]
    assert election.total_stake == 2**64 + 4


@pytest.mark.parametrize(
    ("candidates", "ballots", "message"),
    [
        ("AA", [], "candidate 'A' is listed more than once"),
        ("A", [("n", 1, "A"), ("n", 2, "A")], "voter 'n' is listed more than once"),
        *(("A", [("n", stake, "A")], "voter 'n' has stake") for stake in (-1, 2**64, 1.5, "7")),
    ],
)
def test_an_ambiguous_election_is_refused(candidates, ballots, message):
    with pytest.raises(InputError, match=message):
        Election.from_ballots(candidates, ballots)


def test_scores_rank_by_least_then_total_then_fewer_squares():
    ascending = [Score(1, 9, 1), Score(2, 5, 1), Score(2, 6, 9), Score(2, 6, 8)]
    for worse, better in pairwise(ascending):
        assert worse.rank < better.rank
        assert [worse < better, worse <= better] == [True, True]
        assert [worse > better, worse >= better] == [False, False]
    assert (sorted(ascending), max(ascending)) == (ascending, Score(2, 6, 8))


def test_a_score_is_still_a_tuple_of_its_three_parts():
    least, total, squares = score = Score(1, 2, 3)
    assert score == (least, total, squares) == (1, 2, 3)
    assert score <= Score(1, 2, 3) <= score in {(1, 2, 3)}
    assert score > (1, 2, 4)


def test_a_solutions_score_is_rounded_down_to_whole_units():
    assert Solution((0, 1), (15, 27), {}, decimals=1).score == Score(1, 4, 9)
