"""Writing that never leaves half a file: an output is either complete or as it was before."""

import gzip
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from worker.errors import InputError, WorkerError


def check_outputs(outputs: Iterable[Path | None], *, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse outputs that could not be written, or that would overwrite an input or one another."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if os.path.realpath(path) in taken and not _is_stream(path):
            raise InputError(f"{path}: would overwrite another file of this command")
        taken.add(os.path.realpath(path))


def check_writable(path: Path) -> None:
    """Refuse an output that could not be written, before any work is spent on it."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        if not _is_stream(path):
            trial = _draft_of(path)
            trial.touch(exist_ok=False)
            trial.unlink()
    except FileNotFoundError:
        raise InputError(f"{path}: cannot be written: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def output_folder(folder: Path) -> Iterator[None]:
    """Make a folder for outputs, and take it away again if it is new and the work fails."""
    missing: list[Path] = []
    try:
        try:
            missing += takewhile(lambda path: not path.exists(), [folder, *folder.parents])
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()  # Which fails if anything was written.


def write_file(path: Path | str, content: str | bytes) -> None:
    """Replace a file in one step. Text is written as UTF-8, and a name ending in .gz is gzipped."""
    write_files({Path(path): content})


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Replace files that belong together, none before all are safely on disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            data = gzip.compress(data, 6, mtime=0) if path.suffix.lower() == ".gz" else data
            if _is_stream(path):
                path.write_bytes(data)
            else:
                drafts[path] = _draft_of(path)
                _write_draft(drafts[path], data, path)
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WorkerError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def json_text(document: Mapping[str, object]) -> str:
    """JSON with one record to a line: half the size of indented JSON, and as easy to search and compare.

    A long list may be given as an iterator, so that its records are never in memory together.
    """

    def spell(value: object) -> str:
        if not isinstance(value, list | Iterator):
            return json.dumps(value)
        records = ",\n    ".join(map(json.dumps, value))
        return f"[\n    {records}\n  ]" if records else "[]"

    members = ",\n".join(f'  "{key}": {spell(value)}' for key, value in document.items())
    return f"{{\n{members}\n}}\n"


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/null, must be written to and never replaced."""
    return path.exists() and not path.is_file()


def _draft_of(path: Path) -> Path:
    """Beside the real file, because a rename is atomic only within a file system."""
    return Path(os.path.realpath(path)).with_name(f".{secrets.token_hex(8)}.tmp")


def _write_draft(draft: Path, data: bytes, original: Path) -> None:
    with draft.open("xb") as stream:
        if original.exists():
            shutil.copymode(original, draft)
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
