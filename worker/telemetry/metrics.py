"""The Prometheus series. All exist from the start, so that a counter's first step is seen as a step.

A gauge whose value is not known yet is NaN. No comparison with NaN holds, so it raises no false alarm.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version
from itertools import product

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector, disable_created_metrics

from worker.model import Score
from worker.outcomes import Outcome, Phase, SkipReason
from worker.telemetry.events import Step
from worker.telemetry.status import Status

PREFIX = "phragmms"


class Metrics:
    """Counters for the caller to raise, and gauges that read the status when they are scraped."""

    def __init__(self, status: Status) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._status = status
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._gauge("build_info", "The version, as a label", "version").labels(
            version("phragmms-worker")
        ).set(1)

        self.skips = self._counter("skips", "Decisions not to submit", reason=SkipReason)
        self.entries = self._counter("entries", "Claims that entered the queue")
        self.submissions = self._counter("submissions", "Solutions submitted in full")
        self.outcomes = self._counter("outcomes", "Verdicts on our submissions", outcome=Outcome)
        self.rewards = self._counter("rewards_tokens", "Rewards received")
        self.fees = self._counter("fees_tokens", "Fees paid for submissions, before any refund")
        self.losses = self._counter("lost_tokens", "Deposits lost")
        self.overtaken = self._counter("overtaken", "Times that a rival entered ahead of us")
        self.chores = self._counter(
            "chores",
            "Calls that reclaim a deposit, collect a reward or prune an era",
            chore=("reclaim", "collect", "prune"),
            result=("done", "failed"),
        )
        self.failovers = self._counter("failovers", "Times that a node was given up")
        self.solver_restarts = self._counter("solver_restarts", "Solvers replaced after a crash or a hang")
        self.runtime_upgrades = self._counter("runtime_upgrades", "Changes of the chain's runtime")
        self.mqtt_dropped = self._counter("mqtt_dropped_events", "Events that did not fit the MQTT buffer")
        self.log_dropped = self._counter("log_dropped_lines", "Log lines that standard error did not take")

        self.step_seconds = self._gauge("step_duration_seconds", "The latest duration of a step", "step")
        for step in Step:
            self.step_seconds.labels(step).set(math.nan)
        self.mqtt_connected = self._gauge("mqtt_connected", "1 if connected to the broker, NaN without one")
        self.mqtt_connected.set(math.nan)
        self.mqtt_buffered = self._gauge("mqtt_buffered_events", "Events that wait for the broker")
        self.longest_stall = self._gauge("event_loop_stall_max_seconds", "The longest stall since the start")
        self.tasks = self._gauge("asyncio_tasks", "Live asyncio tasks")

        self._watch_chain(status)
        self._watch_funds(status)
        self._watch_scores(status)

    def tokens(self, planck: int) -> float:
        """An amount in the chain's token."""
        return float(planck / 10**self._status.decimals)

    def _watch_chain(self, status: Status) -> None:
        self._watch("ready", "1 if /readyz would answer 200", lambda: status.ready)
        self._watch("lacks_key", "1 without a key, unless this is a dry run", lambda: status.lacks_key)
        self._watch("old_eras", "Eras that wait to be pruned", lambda: status.old_eras)
        self._watch("block_number", "The latest block seen", lambda: status.block)
        self._watch("block_age_seconds", "Time since a new block was seen", lambda: status.block_age_seconds)
        self._watch("round", "The election round", lambda: status.round)
        phases = self._gauge("phase", "1 for the present phase, else 0", "phase")
        for phase in Phase:
            phases.labels(phase).set_function(partial(lambda own: status.phase is own, phase))

    def _watch_funds(self, status: Status) -> None:
        def watch(name: str, text: str, read: Callable[[], int | None]) -> None:
            self._watch(name, text, lambda: None if (planck := read()) is None else self.tokens(planck))

        watch("balance_tokens", "The account's free balance", lambda: status.balance)
        watch("deposit_held_tokens", "Deposits that the chain holds", lambda: status.deposit_held)
        watch("at_risk_tokens", "The deposit that awaits a verdict", lambda: status.at_risk)
        watch("owed_tokens", "Rewards that the chain has deferred", lambda: status.owed)
        watch("net_tokens", "The journal's earnings, less fees and losses", lambda: status.net)
        watch("submission_cost_tokens", "The balance needed to submit", lambda: status.submission_cost)
        watch("shortfall_tokens", "The top-up that a submission in progress needs", lambda: status.shortfall)

    def _watch_scores(self, status: Status) -> None:
        def least(score: Score | None) -> int | None:
            """Zero says that the chain has no such score, which we know only once we have seen a block."""
            return None if status.block is None else score.minimal_stake if score else 0

        def ours(name: str, text: str, field: str) -> None:
            self._watch(name, text, lambda: getattr(status.solution, field, None))

        self._watch(
            "score",
            "The least support of our latest solution, as encoded",
            lambda: status.solution.score.minimal_stake if status.solution else None,
        )
        ours("score_bound", "A proven upper bound on any committee's least support", "bound")
        ours("score_gap_ratio", "1 - score / bound", "gap")
        ours("rounding_loss_ratio", "The share of the least support lost in encoding", "rounding_loss")
        self._watch("minimum_score", "The least support to beat", lambda: least(status.minimum_score))
        self._watch("rival_score", "The best that a rival claims", lambda: least(status.rival_score))
        self._watch("queued_score", "That of the accepted solution", lambda: least(status.queued_score))

    def _watch(self, name: str, text: str, read: Callable[[], float | None]) -> None:
        self._gauge(name, text).set_function(lambda: math.nan if (value := read()) is None else value)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(name, text, labels, namespace=PREFIX, registry=self.registry)

    def _counter(self, name: str, text: str, **label: Iterable[str]) -> Counter:
        counter = Counter(name, text, list(label), namespace=PREFIX, registry=self.registry)
        for values in product(*label.values()) if label else ():
            counter.labels(*values)
        return counter
