import re
from pathlib import Path

import pytest

from worker import api

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_the_api_page_names_the_whole_api_and_its_example_runs():
    page = (ROOT / "docs/reference/api.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in page] == []
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_test_names_lead_somewhere(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
    tests = "".join(file.read_text() for file in ROOT.glob("tests/**/*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests] == []


def test_the_glossarys_election_has_the_figures_that_it_gives():
    page = (ROOT / "docs/glossary.md").read_text()
    rows = re.findall(r"^\| (\w+) \| (\d+) \| (.*) \|", page, re.MULTILINE)
    election = api.Election.from_ballots(
        "ABC", [(who, int(stake), ballot.split(", ")) for who, stake, ballot in rows]
    )
    solution = api.solve(election, 2)
    assert (sorted(solution.winners), solution.score, api.upper_bound(election, 2)) == (
        [0, 1],
        (40, 80, 3200),
        40,
    )
    assert api.verify(election, solution).passed
    assert api.balance(election, [0, 2]).least_support == 30
