import json
from fractions import Fraction

import pytest

from tests.formats.samples import BALLOTS, CANDIDATES, address, every_saving, refusal, saved
from worker.formats import MisfitError, read_committee, read_solution, solution_text
from worker.model import Election, Solution

ELECTION = Election.from_ballots(CANDIDATES, BALLOTS)
SOLUTION = Solution((2, 1), (12_345, 250_000), {1: {1: 250_000}, 2: {2: 12_345}}, 2)
TEXT = solution_text(ELECTION, SOLUTION).replace("\\u00eb", "ë")


def read(folder, content, reader=read_solution):
    return reader(saved(folder, content), ELECTION)


def test_the_file_has_the_documented_shape():
    assert json.loads(TEXT) == {
        "format": 1,
        "winners": [{"account": "Zoë", "support": "123.45"}, {"account": "Bob", "support": "2500"}],
        "assignments": [
            {"account": "n2", "weights": {"Bob": "2500"}},
            {"account": "n3", "weights": {"Zoë": "123.45"}},
        ],
    }


@every_saving
def test_a_solution_is_the_same_however_it_was_saved(tmp_path, save):
    assert read(tmp_path, save(TEXT)) == SOLUTION


@pytest.mark.parametrize(
    "amount",
    ['"0.' + "3" * 1000 + '"', "0.1", '"1E-30"', "12345678901234567.89", '"-5.500"'],
    ids=lambda text: text[:12],
)
def test_amounts_of_other_tools_load_exactly(tmp_path, amount):
    solution = read(tmp_path, TEXT.replace('"123.45"', amount))
    assert Fraction(solution.weights[2][2], solution.scale) == Fraction(amount.strip('"'))
    assert Fraction(solution.supports[1], solution.scale) == 2500


@pytest.mark.parametrize("key", ['"Weights"', '"note": null, "weights"'])
def test_assignments_may_have_other_keys_and_letter_cases(tmp_path, key):
    assert read(tmp_path, TEXT.replace('"weights"', key)) == SOLUTION


def test_a_solution_without_weights_reads_back(tmp_path):
    solution = Solution((1,), (0,), {})
    assert read(tmp_path, solution_text(ELECTION, solution)) == solution


def test_accounts_may_be_in_another_prefix(tmp_path):
    def election(prefix):
        return Election.from_ballots([address(1, prefix)], [(address(2, prefix), 5, [address(1, prefix)])])

    solution = Solution((0,), (5,), {0: {0: 5}})
    assert read_solution(saved(tmp_path, solution_text(election(2), solution)), election(0)) == solution


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"n3"', '"n2"', "line 9 (assignments[1]): voter 'n2' is listed twice"),
        (
            '{"Bob": "2500"}',
            '{"Bob": "1", "Bob": "2"}',
            "line 8 (assignments[0].weights): 'Bob' is listed twice",
        ),
        ('{"Bob": "2500"}', '{"Bob": "1", " Bob": "2"}', "is listed twice"),
        ('"n3"', '""', "line 9 (assignments[1].account): an account is empty"),
        ('"n3"', "null", "line 9 (assignments[1].account): expected a string or a number, found null"),
        ('"Bob": "2500"', '"": "1"', "line 8 (assignments[0].weights.): an account is empty"),
        ('"Bob": "2500"', '"Bob": "²"', "line 8 (assignments[0].weights.Bob): '²' is not a decimal"),
        ('"Bob": "2500"', '"Bob": true', "line 8 (assignments[0].weights.Bob): expected a string"),
        ('"Bob": "2500"', '"Bob": 1' + "0" * 100, "limit of 100 digits before the point"),
        (
            '"account": "n2"',
            '"account": "n2", "account": "n2"',
            "(assignments[0]): 'account' is listed twice",
        ),
        ('"support": "2500"', '"support": "much"', "line 5 (winners[1].support): 'much' is not a decimal"),
        ('"support": "2500"', '"support": "1e-9999"', "limit of 1,000 decimals"),
        ('"format": 1', '"format": 2', "format 2 is unknown"),
        ('"format": 1,', "", "the key 'format' is missing"),
        ('"assignments"', '"other"', "has no 'assignments'"),
        ('"winners"', '"nominators"', "this is an election, not a solution"),
    ],
)
def test_a_malformed_solution_is_bad_input_even_if_it_is_also_wrong(tmp_path, old, new, complaint):
    text = TEXT.replace(old, new)
    assert complaint in refusal(read, tmp_path, text)
    if "assignments" in text:
        assert complaint in refusal(read, tmp_path, text.replace("Zoë", "Stranger"))


@pytest.mark.parametrize(
    ("old", "complaint"),
    [("Zoë", "winner 'X' is not a candidate"), ("n3", "voter 'X' is not in the election")],
)
def test_a_stranger_is_a_misfit(tmp_path, old, complaint):
    with pytest.raises(MisfitError, match=complaint):
        read(tmp_path, TEXT.replace(old, "X"))


@every_saving
@pytest.mark.parametrize(
    "text",
    [
        '["Zoë", "Bob"]',
        '{"winners": ["Zoë", "Bob"]}',
        '{"metadata": {}, "results": [{"account": "Zoë"}, {"account": "Bob"}]}',
        "# Era 7\nZoë\nBob\n",
        "Zoë, Bob",
        "Zoë Bob",
        "Winners\nZoë\nBob",
        "Era 7\n\nSupport;Account\n1,5;Zoë\n2;Bob\n3,5;Total\n",
    ],
)
def test_a_bare_list_of_winners(tmp_path, text, save):
    assert read(tmp_path, save(text), read_committee) == (2, 1)


def test_an_empty_list_is_refused(tmp_path):
    assert "lists no winners" in refusal(read, tmp_path, "[]", read_committee)
