"""Handing over a command's findings and files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from worker.cli.terminal import note, say, show_json, show_table
from worker.formats import write_files
from worker.report.sections import Section, document_of

HtmlOption = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a one-page report.")]

_ALIGNED_LABEL = 30
"""A longer label, such as an address, widens only its own section."""


def present(sections: Sequence[Section], as_json: bool) -> None:
    if as_json:
        show_json(document_of(sections))
        return
    labels = [fact.label for section in sections for fact in section.facts]
    width = max((len(label) for label in labels if len(label) <= _ALIGNED_LABEL), default=0)
    for number, section in enumerate(sections):
        if number:
            say()
        say(section.title)
        show_table(("", fact.label.ljust(width), fact.text) for fact in section.facts)


def deliver(sections: Sequence[Section], as_json: bool, contents: Mapping[Path, str]) -> None:
    """Write the files and show the findings. Either may fail without taking the other with it."""
    try:
        write_files(contents)
        for path in contents:
            note(f"Wrote {path}")
    finally:
        present(sections, as_json)
