from xml.etree import ElementTree

import pytest

from tests.cli.running import run
from tests.cli.samples import election_file
from worker.report.charts import attack_chart, supports_chart


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("amounts", [[0.0], [0.0, 5.0], [1e-10, 1.8e19]])
def test_extreme_amounts_are_drawn_in_the_pages_colours(amounts):
    for svg in supports_chart(amounts, amounts[0]), attack_chart(amounts):
        assert ElementTree.fromstring(svg.replace("xlink:", "")).tag == "svg"
        assert "var(--accent)" in svg


def test_the_same_election_gives_the_same_page(tmp_path):
    for name in "ab":
        run("solve", election_file(tmp_path), "--seats", 4, "--html", tmp_path / name)
    page = (tmp_path / "a").read_text()
    assert page == (tmp_path / "b").read_text()
    assert (page.count("<svg"), "http:" in page or "https:" in page) == (2, False)
