"""What a request asks to have predicted, and reading that from the body of `POST /simulate`."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from worker.chain.inspection.node import parse_block
from worker.errors import InputError
from worker.formats.documents import Fields, Node, parse_document
from worker.model import MAX_SEED, MINER_SWEEPS, Rule

MAX_SECONDS = 600
"""The longest that a prediction may take."""

Place = int | str | None
"""A block's number or hash. None is the latest finalized block."""


@dataclass(frozen=True)
class Simulation:
    """The options of one prediction, under the names that they have in a request."""

    desired_validators: int | None = None
    algorithm: Rule | None = None
    balancing_iterations: int = MINER_SWEEPS
    do_reduce: bool = False
    improve: float | None = None
    steps: int | None = None
    seed: int = 0
    outlook: bool = False
    overrides: str | None = None
    """As JSON. Their accounts and amounts can be read only once the election is known."""

    def amended(self, body: bytes) -> tuple[Self, Place]:
        """These options with a request's in their place, and the block that it names."""
        try:
            text = body.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise InputError("the body is not JSON in UTF-8") from None
        given = _options(parse_document(text if text.strip() else "{}").fields())
        place: Place = given.pop("block_number", None)  # type: ignore[assignment]
        if given.keys() & {"improve", "steps"}:
            given = {"improve": None, "steps": None} | given
        return replace(self, **given), place  # type: ignore[arg-type]


def _options(fields: Fields) -> dict[str, object]:
    readers: dict[str, Callable[[Node], object]] = {
        "desired_validators": Node.integer,
        "block_number": lambda node: node.parse(parse_block),
        "algorithm": lambda node: node.parse(Rule.parse),
        "balancing_iterations": Node.integer,
        "do_reduce": _flag,
        "improve": _seconds,
        "steps": Node.integer,
        "seed": lambda node: node.integer(MAX_SEED),
        "outlook": _flag,
        "overrides": _overrides,
    }
    for key, node in fields.items():
        if key not in readers:
            node.refuse(f"unknown key; the keys are {', '.join(readers)}")
    return {key: readers[key](node) for key, node in fields.items() if node.value is not None}


def _flag(node: Node) -> bool:
    if not isinstance(node.value, bool):
        node.refuse("expected true or false")
    return node.value


def _seconds(node: Node) -> float:
    if (
        not re.fullmatch(r"[0-9]+(\.[0-9]+)?([eE]-?[0-9]+)?", node.text())
        or float(node.text()) >= MAX_SECONDS
    ):
        node.refuse(f"expected a number of seconds below {MAX_SECONDS}")
    return float(node.text())


def _overrides(node: Node) -> str:
    if isinstance(node.value, str):
        node.refuse(
            "expected the overrides themselves, in { }: the server reads no file that a request names"
        )
    node.fields()
    _refuse_repeated_keys(node)
    return json.dumps(node.value)


def _refuse_repeated_keys(node: Node) -> None:
    """Writing the value out again would keep only the last of them."""
    if isinstance(node.value, dict | list):
        for inner in node.members().values() if isinstance(node.value, dict) else node.items():
            _refuse_repeated_keys(inner)
