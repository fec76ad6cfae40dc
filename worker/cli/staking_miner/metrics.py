"""The staking miner's Prometheus series that have a meaning here, read from our own at each scrape."""

import math
import time
from collections.abc import Iterator

from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric, UnknownMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.samples import Sample

from worker.model import Score
from worker.telemetry.hub import Telemetry

PREFIX = "staking_miner_"
_HELP = "As in the staking miner"


class MinerMetrics(Collector):
    """As in the miner, a gauge is 0 until its value is known."""

    def __init__(self, telemetry: Telemetry) -> None:
        self._status, self._ours = telemetry.status, telemetry.metrics

    def collect(self) -> Iterator[Metric]:
        status, ours = self._status, self._ours
        score = status.solution.score if status.solution else Score(0, 0, 0)
        steps = {sample.labels["step"]: sample.value for sample in _samples(ours.step_seconds)}
        gauges = {
            "balance": status.balance or 0,
            "mining_duration_ms": 1000 * steps["solve"],
            "submit_and_watch_duration_ms": 1000 * steps["submit"],
            "last_block_processing_timestamp": time.time() - status.block_age_seconds,
            "era_pruning_storage_map_size": status.old_eras or 0,
            **{f"score_{name}": part for name, part in score._asdict().items()},
        }
        counters = {
            "submissions_started": ours.entries,
            "submissions_success": ours.submissions,
            "runtime_upgrades": ours.runtime_upgrades,
            "endpoint_switches_total": ours.failovers,
            "clear_old_rounds_cleanup_success_total": ours.chores.labels("reclaim", "done"),
            "clear_old_rounds_cleanup_failures_total": ours.chores.labels("reclaim", "failed"),
            "era_pruning_submissions_success_total": ours.chores.labels("prune", "done"),
            "era_pruning_submissions_failures_total": ours.chores.labels("prune", "failed"),
        }
        for name, value in gauges.items():
            yield GaugeMetricFamily(PREFIX + name, _HELP, 0 if math.isnan(value) else value)
        for name, counter in counters.items():
            # The library would add _total to the name of a counter that lacks it.
            family = CounterMetricFamily if name.endswith("_total") else UnknownMetricFamily
            yield family(PREFIX + name, _HELP, sum(sample.value for sample in _samples(counter)))


def _samples(collector: Collector) -> Iterator[Sample]:
    return (sample for metric in collector.collect() for sample in metric.samples)
