"""The one place where files become text, however they were saved.

No message from here quotes a file's content, since the file may hold a key.
"""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from worker.errors import InputError

MAX_BYTES = 512 * 2**20
UNREADABLE = "\ufffd"
UNKNOWN_CODE_PAGE = "is in a code page that cannot be told from the file; save the file as UTF-8"

_CHUNK = 2**20
_MARKS = {  # UTF-32 comes first, as its little-endian mark begins with UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_OTHER_SCRIPT = re.compile(
    r"(?<![^\0-\x7f])(?=[^\0-\x7f]{3})[^\0-\x7f\udc80-\udcff]*+[\udc80-\udcff][^\0-\x7f]*+"
)


class Text(NamedTuple):
    """A file's characters, with every line end as a line feed. Unreadable ones are `UNREADABLE`."""

    content: str
    guessed: bool
    """The file is not Unicode, and was taken to be Windows-1252."""


def read_text(path: Path | str, limit: int = MAX_BYTES) -> str:
    """Read a file of at most `limit` bytes, also once unpacked. Only its `#` comments may be unreadable."""
    with naming(path):
        content, guessed = load(Path(path), limit)
        if guessed:
            for number, line in enumerate(content.split("\n"), 1):
                if UNREADABLE in re.split(r"(?:^|\s)#", line, maxsplit=1)[0]:
                    raise InputError(f"line {number} {UNKNOWN_CODE_PAGE}")
        return content


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or the line in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quote(value: str) -> str:
    """A value from a file, short enough for a message."""
    return repr(value if len(value) <= 80 else value[:77] + "...")


def load(path: Path, limit: int = MAX_BYTES) -> Text:
    """Read, unpack and decode a file. Parsers refuse what is unreadable only where they need it."""
    try:
        data = _read_bytes(path, limit)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if data.startswith(b"\x1f\x8b"):
        data = _unpack(data, limit)
    if data.startswith(b"PK\x03\x04"):
        raise InputError("is a workbook or a zip archive; save it as CSV, or unpack it")
    content, guessed = _decode(data)
    del data  # Each change below makes another copy of the file.
    content = content.lstrip("\ufeff").rstrip("\0\x1a")
    if "\r" in content:  # One character is found many times faster than a pair.
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    if content.startswith("```"):  # Copied from a README or a chat. The lines keep their numbers.
        content = re.sub(r"(?m)^```\w*$", "", content)
    if "\x1b" in content:  # A terminal's colours, in output that was saved to a file.
        content = re.sub(r"\x1b\[[0-9;]*+m", "", content)
    if (position := content.find("\0")) >= 0:
        raise InputError(f"is not text: line {line_at(content, position)} has a NUL character")
    return Text(content, guessed)


def line_at(content: str, position: int) -> int:
    return content.count("\n", 0, position) + 1


def _read_bytes(path: Path, limit: int) -> bytes:
    _check_size(size := path.stat().st_size, limit)
    with path.open("rb") as stream:
        data = stream.read(size)  # A pipe has no size, and a file may grow.
        return b"".join([data, *_chunks(stream, limit - len(data))])


def _unpack(data: bytes, limit: int) -> bytes:
    """Measure first, so that a small file that unpacks to a huge one takes no memory."""
    try:
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), limit, "unpacks to"):
            pass
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read()
    except (OSError, EOFError, zlib.error):
        raise InputError("is a damaged or incomplete gzip file") from None


def _chunks(stream: io.BufferedIOBase, limit: int, verb: str = "has") -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        _check_size(size, limit, verb)
        yield chunk


def _check_size(size: int, limit: int, verb: str = "has") -> None:
    if size > limit:
        shown = f"{limit // 2**20:,} MiB" if limit % 2**20 == 0 else f"{limit:,} bytes"
        raise InputError(f"{verb} more than the limit of {shown}")


def _decode(data: bytes) -> tuple[str, bool]:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding), False
        except UnicodeError:
            raise InputError(f"begins as {encoding.upper()} text but is damaged or cut short") from None
    try:
        return data.decode(), False
    except UnicodeError:
        # Western text has its accents one or two at a time. A longer run is another script, and a few
        # words do not tell which.
        stray = data.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")
        return _OTHER_SCRIPT.sub(UNREADABLE, stray).translate(_WESTERN), True


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by the zero halves of ASCII characters."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, letters, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) // 2 > letters.count(0):
            return encoding
    return None
