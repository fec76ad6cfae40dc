"""Wires the daemon's parts together, once the first block has shown which chain they are for."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import structlog

from worker.chain.inspection.vote_scale import vote_scale_at
from worker.chain.pallets import adapter_for
from worker.chain.substrate.client import Block
from worker.chain.substrate.keys import Key
from worker.chain.substrate.runtime import UnsupportedError
from worker.daemon.actor import Actor
from worker.daemon.observing.chores import ChoreWatch
from worker.daemon.observing.observer import Observer
from worker.daemon.observing.pace import Pace
from worker.daemon.observing.results import Result
from worker.daemon.policy.attempt import Attempt
from worker.daemon.reporter import Reporter
from worker.daemon.settings import Settings
from worker.daemon.solver.process import Solver
from worker.daemon.solver.work import Work
from worker.daemon.step import Stepper
from worker.daemon.submission.history import history_of
from worker.daemon.submission.journal import Journal, JournalError, Owner
from worker.daemon.submission.ledger import Ledger
from worker.daemon.submission.sender import Sender
from worker.telemetry.hub import Telemetry

log = structlog.get_logger()


@dataclass(frozen=True)
class Resources:
    """What the daemon has before it has reached a node."""

    settings: Settings
    key: Key | None
    journal: Journal
    solver: Solver
    telemetry: Telemetry


async def wire(resources: Resources, head: Block, pace: Pace) -> Stepper:
    """Build the parts. What is wrong at first sight of the chain is raised, for the operator to put right."""
    settings, key, journal, telemetry = (
        resources.settings,
        resources.key,
        resources.journal,
        resources.telemetry,
    )
    connection, adapter = head.chain.connection, adapter_for(head.runtime)
    assert connection.genesis is not None
    sender = Sender(key, connection.genesis, settings) if key else None
    if sender:
        sender.envelope(head.runtime)
    wanted = settings.preferences(token := await head.chain.token())
    token = token.scaled((await vote_scale_at(head)).planck_per_vote)
    telemetry.token(token)
    with suppress(JournalError):  # On a full disk there may still be pages to send.
        name = head.runtime.version.spec_name
        await asyncio.to_thread(journal.note_chain, connection.genesis, name, token, head.ss58_format)

    owner = Owner(connection.genesis, key.account if key else b"")
    attempts = await _recall(journal, owner, head)
    # With money at stake it keeps running, and reports the obstacle for as long as that lasts.
    if not any(each.is_open for each in attempts) and (obstacle := await adapter.signed_obstacle(head)):
        raise UnsupportedError(obstacle)
    if settings.dry_run and any(attempt.may_need_pages for attempt in attempts):
        log.error("a submission is unfinished and a dry run sends no pages: its deposit is at risk")
    reporter = Reporter(telemetry, journal, owner, head.ss58_format)
    reporter.recall(attempts, await asyncio.to_thread(_last_result, journal, owner.genesis))
    round = (await adapter.stage(head)).round
    recent = [attempt for attempt in attempts if attempt.is_open or attempt.round >= round]
    outcomes = (attempt.outcome for attempt in reversed(attempts) if attempt.is_final)
    ledger = Ledger(journal, owner, recent, next(outcomes, None), reporter.changed)

    work = Work(resources.solver, settings, owner.account, reporter.found, connection.news.set)
    chores = ChoreWatch(settings.prune_eras, telemetry.chore_ended)
    observer = Observer(work, ledger, sender, chores, pace, token)
    return Stepper(Actor(wanted, observer, work, ledger, chores, reporter, sender), pace)


async def _recall(journal: Journal, owner: Owner, head: Block) -> Sequence[Attempt]:
    attempts = await asyncio.to_thread(journal.attempts, owner)
    nonce = (await head.account(owner.account)).nonce if attempts else 0
    return [attempt for attempt in attempts if not attempt.is_undone(head.number, nonce)]


def _last_result(journal: Journal, genesis: str) -> Result | None:
    for record in reversed(history_of(journal)):
        if record.genesis == genesis and record.winning_score is not None:
            return Result(record.round, record.winner, record.winning_score)
    return None
