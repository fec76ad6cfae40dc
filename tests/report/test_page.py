"""The page, in a real browser."""

import json
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.cli.running import run
from tests.cli.samples import BEST, POOR, election_file, generated_file, solution_file
from tests.formats.samples import election_json, saved
from worker.formats import account_key, read_election, ss58_encode

NAMES = ["<script>document.title='run'</script>", '"><img src=x onerror=alert(1)>', "{{ 7 * 7 }} &amp; $x^$"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def report(browser, tmp_path):
    """Runs a command and opens its page. The page must ask for nothing else, and log no error."""
    page, path, requests, errors = browser.new_page(), tmp_path / "report.html", [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))

    def opened(*arguments):
        run(*arguments, "--html", path)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert (set(requests), errors) == ({path.as_uri()}, [])


def test_the_page_has_its_parts_and_fits_a_desktop_and_a_phone(report, tmp_path):
    page = report("solve", generated_file(tmp_path), "--seats", 12, "--token", "DOT")
    assert page.inner_text("#verdict h2") == "Verified"
    assert page.locator("#cut td.result").all_inner_texts() == ["Elected"] * 5 + ["Waiting"] * 5
    assert "third:" in page.locator("svg").nth(1).text_content()
    for width in 1280, 768, 360:
        page.set_viewport_size({"width": width, "height": 800})
        assert fits_its_width(page)
        assert [chart.bounding_box()["width"] > 280 for chart in page.locator("svg").all()] == [True, True]


def test_the_table_can_be_searched_at_both_widths(report, tmp_path):
    path = generated_file(tmp_path)
    page, account = report("solve", path, "--seats", 12), read_election(path).candidates[7]
    shown = page.locator("#candidates td.account:visible")
    for width in 1280, 360:
        page.set_viewport_size({"width": width, "height": 800})
        page.fill("#search", f" {account[10:30].upper()} ")
        assert (shown.all_inner_texts(), page.inner_text("#count")) == ([account], "1 of 30 candidates")
        page.fill("#search", "")
        assert shown.count() == 30


def test_names_stay_text(report, tmp_path):
    ballots = [(name, 30 - number, [name]) for number, name in enumerate(NAMES)]
    path = saved(tmp_path, election_json(NAMES, ballots, config={"token_symbol": "<i>$_$"}), "<b>vote.json")
    page = report("predict", path, "--seats", 1, "--validator", NAMES[1], "--output-dir", tmp_path)
    assert page.locator("#candidates bdi").all_inner_texts() == NAMES
    assert (page.title(), page.inner_text("dd >> nth=0")) == ("Prediction from <b>vote.json", NAMES[1])
    page.fill("#nominator", "<")
    assert page.locator("#nominations h3").all_inner_texts() == NAMES[:2]
    assert (page.locator("img, b, i").count(), page.locator("script").count()) == (0, 2)


def test_an_audit_says_what_is_not_certified_or_not_sound(report, tmp_path):
    page = report("audit", election_file(tmp_path), solution_file(tmp_path, POOR))
    assert "PJR is not certified" in page.inner_text("#verdict")
    page = report("audit", election_file(tmp_path), solution_file(tmp_path, BEST, [("A", "9"), ("B", "9")]))
    assert page.inner_text("#verdict h2") == "Not sound"


def fits_its_width(page):
    boxes = page.locator("html, .card, .scroll, td, dl")
    return not boxes.evaluate_all("boxes => boxes.some(box => box.scrollWidth > box.clientWidth)")


def test_find_a_validator_and_a_nominator_and_read_a_what_if_on_a_desktop_and_a_phone(report, tmp_path):
    path = generated_file(tmp_path)
    predict = "predict", path, "--seats", 12, "--token", "DOT", "--output-dir", tmp_path
    leaver = run(*predict, "--json").json["winners"][0]["account"]
    voter = read_election(path).voters[0]
    predict += "--overrides", saved(tmp_path, json.dumps({"candidates_exclude": [leaver]}), "if.json")
    told = run(*predict, "--outlook", "--nominator", voter, "--json").json
    seat = next(each for each in told["outlook"]["candidates"] if each["status"] == "contested")
    backed = [vote["validator"] for vote in told["nominators"][0]["votes"] if vote["use"] == "active"]

    page = report(*predict)
    assert page.title().startswith("What-if: ")
    for width in 1280, 360:
        page.set_viewport_size({"width": width, "height": 740})
        page.evaluate("scrollTo(0, 0)")
        assert page.locator("#what-if").bounding_box()["y"] < 300
        what_if = page.locator(".card", has=page.get_by_role("heading", name="What-if", exact=True))
        said = dict(zip(*(what_if.locator(tag).all_inner_texts() for tag in ("dt", "dd")), strict=True))
        assert (said["Candidate removed"], said["Enters"]) == (leaver, told["what_if"]["entering"][-1])
        assert " DOT" in said["Least support moves"]

        page.get_by_role("link", name="Find a validator").click()
        page.fill("#search", ss58_encode(account_key(seat["account"]), 0))
        [row] = page.locator("#candidates tbody tr:visible").all_inner_texts()
        assert all(
            text in row for text in (seat["account"], "Contested", f"searches {seat['searches']} of 4")
        )

        page.get_by_role("link", name="Find a nominator").click()
        page.fill("#nominator", ss58_encode(account_key(voter), 2))
        assert page.locator("#nominations h3").all_inner_texts() == [voter]
        gifts = page.locator("#nominations dl div", has_text="gets ").filter(has_text="DOT")
        assert gifts.locator("bdi").all_inner_texts() == backed != []
        assert fits_its_width(page)
        page.fill("#nominator", "nobody")
        assert "not in the snapshot" in page.inner_text("#matches")
