"""Handing over a command's findings and files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from worker.cli.terminal import note, say, show_json, show_table
from worker.formats import write_files
from worker.report.sections import Section, document_of

HtmlOption = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a one-page report.")]


def present(sections: Sequence[Section], as_json: bool) -> None:
    if as_json:
        show_json(document_of(sections))
        return
    width = max(len(fact.label) for section in sections for fact in section.facts)
    for number, section in enumerate(sections):
        if number:
            say()
        say(section.title)
        show_table(("", fact.label.ljust(width), fact.text) for fact in section.facts)


def save(contents: Mapping[Path, str]) -> None:
    write_files(contents)
    for path in contents:
        note(f"Wrote {path}")
