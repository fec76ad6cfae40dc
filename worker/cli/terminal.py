"""What commands show: results on standard output, everything else on standard error.

Accounts and names come from files and chains, so nothing here interprets markup or passes on a control
character.
"""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Annotated, TextIO

import typer

PROGRAM = "phragmms-worker"

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, with exact amounts as strings.")]


def printable(text: str) -> str:
    """The text on one line, with whatever would steer a terminal spelled out as an escape."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(line: str = "") -> None:
    """Print one line of the result."""
    _write(line, sys.stdout)


def note(line: str) -> None:
    """Print one line that is not part of the result."""
    _write(line, sys.stderr)


def warn(message: str) -> None:
    note(f"warning: {message}")


def complain(message: str) -> None:
    note("error: " + " ".join(line.strip() for line in message.splitlines()))


def show_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in aligned columns: (label, value) pairs, or a heading row and records."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def show_json(document: object) -> None:
    """Print JSON. Give amounts as strings: many readers of JSON round a number above 2^53."""
    print(json.dumps(document, indent=2))


@dataclass
class Step:
    """A piece of work. `seconds` is known once it has ended. A terminal shows `status` meanwhile."""

    seconds: float = 0.0
    status: str = ""


@contextmanager
def step(title: str) -> Iterator[Step]:
    """Show that work is going on, then how long it took."""
    timing, started = Step(), time.perf_counter()
    with _spinner(printable(title), timing) if sys.stderr.isatty() else nullcontext():
        yield timing
    timing.seconds = time.perf_counter() - started
    note(f"{title}: {timing.seconds:.2f} s")


def _spinner(title: str, work: Step) -> AbstractContextManager[object]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}{task.fields[work].status}", markup=False)
    columns = SpinnerColumn("line"), text, TimeElapsedColumn()
    progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    progress.add_task(title, total=None, work=work)
    return progress


def _write(line: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
