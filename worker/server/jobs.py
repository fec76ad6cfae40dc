"""The work that the helper processes do. What they give back is ready to be sent."""

import asyncio
import json
import pickle
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from worker.chain.inspection.election import election_at
from worker.chain.inspection.node import read_block
from worker.errors import InputError
from worker.formats import Snapshot, parse_overrides
from worker.formats.election_json import snapshot_text
from worker.model import Rule
from worker.server.simulation import Simulation
from worker.text import naming
from worker.tokens import Token

if TYPE_CHECKING:  # The jobs import the solver themselves, so that only their process loads it.
    from worker.prediction.predicting import Prediction

_MINER_NAMES = {Rule.SEQ_PHRAGMEN: "SeqPhragmen", Rule.PHRAGMMS: "Phragmms"}


class Reading(NamedTuple):
    """The election of one block."""

    block: str
    """Its hash, or the name of the file that stands for it."""
    pickled: bytes
    """The snapshot, which the server's own process has no need to unpack."""
    reply: bytes
    """The answer to `GET /snapshot`."""


def read(uri: str, block: str, voter_limit: int | None, token: Token | None) -> Reading:
    snapshot = asyncio.run(read_block(uri, block, partial(election_at, voter_limit=voter_limit))).snapshot
    return reading_of(block, snapshot, token)


def reading_of(block: str, snapshot: Snapshot, token: Token | None) -> Reading:
    if token:
        snapshot = replace(snapshot, token=token.scaled(snapshot.token.planck_per_vote))
    return Reading(block, pickle.dumps(snapshot), _reply(snapshot_text(snapshot), snapshot.warnings))


def simulate(pickled: bytes, simulation: Simulation) -> bytes:
    """The answer to `POST /simulate`."""
    from worker.report.prediction import prediction_files, prediction_sections
    from worker.report.sections import document_of

    prediction = _predict(pickled, simulation)
    validators, nominators = prediction_files(prediction).values()
    method, report = prediction.method, document_of(prediction_sections(prediction))
    parameters = {
        "block_number": prediction.snapshot.block_number or 0,
        "desired_validators": len(prediction.solution.winners),
        "balancing_iterations": simulation.balancing_iterations,
        "do_reduce": simulation.do_reduce,
        "algorithm": _MINER_NAMES.get(method.rule, method.rule),
        "overrides": prediction.what_if and prediction.what_if.record,
        "improve": method.seconds,
        "steps": method.steps,
        "seed": method.seed,
    }
    result: dict[str, object] = {
        "run_parameters": parameters,
        "validators": validators,
        "nominators": nominators,
    }
    result |= {key: report[key] for key in ("what_if", "outlook", "omitted") if key in report}
    return _reply(json.dumps(result), prediction.warnings)


def page(pickled: bytes, simulation: Simulation, file_name: str | None) -> bytes:
    """The answer to `GET /`."""
    from worker.report.page import prediction_page

    return prediction_page(_predict(pickled, simulation), file_name).encode()


def _predict(pickled: bytes, asked: Simulation) -> "Prediction":
    from worker.analysis.method import Method
    from worker.analysis.what_if import WhatIf
    from worker.prediction.predicting import make_prediction

    real: Snapshot = pickle.loads(pickled)
    subject: Snapshot | WhatIf = real
    if asked.desired_validators is None and not real.seats:
        raise InputError("desired_validators is needed, as the election does not give the number of seats")
    if asked.overrides:
        with naming("overrides"):
            subject = WhatIf.of(real, parse_overrides(asked.overrides, real))
    method = Method.predicting(
        asked.algorithm, asked.balancing_iterations, asked.improve, asked.steps, asked.seed
    )
    return make_prediction(subject, asked.desired_validators, method, with_outlook=asked.outlook)


def _reply(result: str, warnings: Sequence[str]) -> bytes:
    remarks = f', "warnings": {json.dumps(warnings)}' if warnings else ""
    return f'{{"result": {result}{remarks}}}\n'.encode()
