"""Holds the alert rules, the dashboard and the manual to the metrics and events that really exist."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.telemetry.samples import ROUND, exposition, scrape
from worker.cli.staking_miner.metrics import MinerMetrics
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.events import Event, Step
from worker.telemetry.hub import Telemetry
from worker.telemetry.settings import TelemetrySettings
from worker.telemetry.status import Status

ROOT = Path(__file__).parents[2]
PROMETHEUS = ROOT / "deploy/prometheus"
MANUAL = (ROOT / "docs/reference/monitoring.md").read_text(encoding="utf-8")
GROUPS = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule["expr"] for group in GROUPS for rule in group["rules"]}
PANELS = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel["targets"]]

needs_promtool = pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")


def series_in(text):
    """Each of our series that some PromQL selects, with a choice such as reason=~"a|b" spelled out."""
    for name, labels in re.findall(r"\b(phragmms_\w+)(?:\{(.*?)\})?", text):
        yield name
        for label, values in re.findall(r'(\w+)[=!]~?"([^$].*?)"', labels):
            yield from (f'{name}{{{label}="{value}"}}' for value in values.split("|"))


def real_names():
    return {name.partition("{")[0] for name in scrape(Telemetry()) if name.startswith("phragmms_")}


def promtool(*arguments, text=None):
    result = subprocess.run(["promtool", *arguments], input=text, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    "promql",
    ["\n".join(ALERTS.values()), "\n".join(QUERIES), (PROMETHEUS / "alerts.test.yml").read_text()],
    ids=["alerts", "dashboard", "alert tests"],
)
def test_only_real_series_are_used(promql):
    used = set(series_in(promql))
    assert used
    assert used <= real_names() | scrape(Telemetry()).keys()


def test_every_alert_is_tested_and_documented():
    assert set(re.findall(r'alertname="(\w+)"', (PROMETHEUS / "alerts.test.yml").read_text())) == set(ALERTS)
    assert set(re.findall(r"`(Phragmms\w+)`", MANUAL)) == set(ALERTS)


def test_the_manual_lists_exactly_the_real_metrics():
    assert set(re.findall(r"`(phragmms_\w+)`", MANUAL)) == real_names()


def test_the_page_for_the_staking_miners_users_lists_exactly_the_series_that_monitor_adds():
    page = (ROOT / "docs/operate/from-staking-miner.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)`", page.partition("| Subject | Names |")[2])
    served = [sample.name for metric in MinerMetrics(Telemetry()).collect() for sample in metric.samples]
    assert sorted(served) == sorted(f"staking_miner_{name}" for name in listed)


def test_the_manual_names_every_public_word():
    assert {type(event) for event in ROUND} == set(Event.__subclasses__())
    words = {*Phase, *Step, *SkipReason, *Outcome, *TelemetrySettings.model_fields, *Status().model_dump()}
    for event in ROUND:
        words |= {event.kind, *event.model_dump()}
    assert {word for word in words if f"`{word}`" not in MANUAL} == set()


@needs_promtool
def test_the_alerts_fire_when_they_should():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")
    promtool("test", "rules", PROMETHEUS / "alerts.test.yml")


@needs_promtool
def test_the_metrics_follow_the_conventions_of_prometheus():
    promtool("check", "metrics", text=exposition(Telemetry()))


@needs_promtool
def test_the_dashboard_queries_are_valid(tmp_path):
    rules = [
        {"record": f"query{number}", "expr": query.replace("$__range", "1h")}
        for number, query in enumerate(QUERIES)
    ]
    (tmp_path / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "rules.yml")
