"""JSON whose numbers keep every digit, and whose faults are reported with their line."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count
from typing import Any, NoReturn, TypeVar

import numpy as np

from worker.errors import InputError
from worker.formats.limits import MAX_CONTAINERS, MAX_NESTING, MAX_VALUES, check_limit
from worker.text import UNKNOWN_CODE_PAGE, UNREADABLE, line_at, quote

FORMAT = 1
"""The version of the election and solution files that we write."""

Result = TypeVar("Result")

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_CHARACTERS_AT_ONCE = 2**16
_BETWEEN_VALUES = re.compile(r"[\s,:]*")


class _Repeated(dict[str, object]):
    """An object that has the key `key` twice. JSON does not say which of the two counts."""

    key: str


def _object(texts: dict[str, str], pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Equal texts in lists share one string in `texts`: millions of votes name a thousand accounts."""
    members = dict(pairs)
    for _, value in pairs:
        if type(value) is list:
            try:  # noqa: SIM105
                value[:] = map(texts.setdefault, value, value)
            except TypeError:
                pass  # It holds lists or objects.
    if len(members) < len(pairs):
        members = _Repeated(members)
        [(members.key, _)] = Counter(key for key, _ in pairs).most_common(1)
    return members


def _decoder() -> json.JSONDecoder:
    hook = partial(_object, {})
    return json.JSONDecoder(object_pairs_hook=hook, parse_int=str, parse_float=str, parse_constant=str)


def _are_texts(values: Iterable[Any]) -> bool:
    try:
        "".join(values)  # Several times faster than asking for each one's type.
    except TypeError:
        return False
    return True


class Node:
    """A value and the way to it. Numbers are held as their text. The line is worked out only for a fault."""

    __slots__ = ("path", "source", "value")

    def __init__(self, value: object, source: str, path: tuple[str | int, ...] = ()) -> None:
        self.value, self.source, self.path = value, source, path

    def __str__(self) -> str:
        steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in self.path)
        line = f"line {line_at(self.source, _position(self.source, self.path))}"
        return f"{line} ({steps.removeprefix('.')})" if steps else line

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self}: {cause}")

    def members(self) -> dict[str, "Node"]:
        """An object's members, by their keys as written."""
        if not isinstance(self.value, dict):
            self._expected("an object in { }")
        if isinstance(self.value, _Repeated):
            self.refuse(f"{quote(self.value.key)} is listed twice")
        return {key: Node(value, self.source, (*self.path, key)) for key, value in self.value.items()}

    def fields(self) -> "Fields":
        """An object whose keys are names of ours, in any letter case."""
        fields = Fields(self)
        for key, member in self.members().items():
            if fields.setdefault(key.strip().lower(), member) is not member:
                self.refuse(f"{quote(key)} is listed twice")
        return fields

    def items(self) -> Iterator["Node"]:
        if not isinstance(self.value, list):
            self._expected("a list in [ ]")
        return (Node(value, self.source, (*self.path, index)) for index, value in enumerate(self.value))

    def text(self) -> str:
        if not isinstance(self.value, str):
            self._expected("a string or a number")
        return self.value

    def texts(self) -> list[str]:
        if isinstance(self.value, list) and _are_texts(self.value):
            return self.value  # Millions of votes come this way, so they get no nodes of their own.
        return [item.text() for item in self.items()]

    def plain(self, keys: tuple[str, ...]) -> tuple[str, str, list[str]] | None:
        """The values of an object with just these three keys, if they are two texts and a list of texts."""
        if type(self.value) is not dict or len(self.value) != 3 or len(keys) != 3:
            return None
        first, second, listed = map(self.value.get, keys)
        if type(first) is type(second) is str and type(listed) is list and _are_texts(listed):
            return first, second, listed
        return None

    def labelled_texts(self, label_key: str, texts_key: str) -> tuple[str, dict[str, str]]:
        """Two fields of an object: a text, and an object of texts. As we write them, they need no nodes."""
        if type(self.value) is dict and len(self.value) == 2:
            label, texts = self.value.get(label_key), self.value.get(texts_key)
            if type(label) is str and type(texts) is dict and _are_texts(texts.values()):
                return label, texts
        fields = self.fields()
        label = fields[label_key].text()
        return label, {key: member.text() for key, member in fields[texts_key].members().items()}

    def release(self) -> None:
        """Empty an object that has been read, so that its memory is used again. Its line is still known."""
        if isinstance(self.value, dict):
            self.value.clear()

    def parse(self, parser: Callable[[str], Result]) -> Result:
        """The text as `parser` reads it, with any complaint pointing here."""
        text = self.text()
        try:
            return parser(text)
        except InputError as error:
            self.refuse(str(error))

    def integer(self, most: int = 2**64) -> int:
        match = re.fullmatch(r"\s*([0-9]{1,20})(\.0*)?\s*", self.text())
        if not match or int(match[1]) > most:
            self._expected("a whole number" + (f" up to {most}" if most < 2**64 else ""))
        return int(match[1])

    def _expected(self, kind: str) -> NoReturn:
        if isinstance(self.value, str):
            self.refuse(f"expected {kind}, found {quote(self.value)}")
        if isinstance(self.value, dict | list):
            self.refuse(f"expected {kind}, found {'a list' if isinstance(self.value, list) else 'an object'}")
        self.refuse(f"expected {kind}, found {json.dumps(self.value)}")


class Fields(dict[str, Node]):
    """The fields of an object. Asking for one that is missing is a fault of the file."""

    def __init__(self, owner: Node) -> None:
        self.owner = owner

    def __missing__(self, key: str) -> NoReturn:
        self.owner.refuse(f"the key {key!r} is missing")

    def optional(self, *keys: str) -> Node | None:
        """The first of these fields that is there and not null."""
        return next((self[key] for key in keys if key in self and self[key].value is not None), None)

    def key(self, *keys: str) -> str:
        """The first of these keys that is there. Failing that it is the first, to be reported as missing."""
        return next((key for key in keys if key in self), keys[0])

    def check_format(self) -> None:
        if (version := self.optional("format")) and version.integer() != FORMAT:
            version.refuse(f"format {version.integer()} is unknown; this version reads format {FORMAT}")


def parse_document(content: str) -> Node:
    if not content or content.isspace():
        raise InputError("is empty")
    _check_structure(content)
    try:
        return Node(_decoder().decode(content), content)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not JSON: {_cause(error)}") from None


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :].lstrip()
    if UNREADABLE in error.doc[max(error.pos - 10, 0) : error.pos]:
        return f"the text {UNKNOWN_CODE_PAGE}"
    if not rest or error.msg.startswith("Unterminated"):
        return "the file ends too early"
    if re.match(r",\s*[\]}]", error.doc[max(error.doc.rfind(",", 0, error.pos + 1), 0) :]):
        return "remove the comma after the last item"
    if rest.startswith(("//", "/*", "#")):
        return "remove the comment"
    return error.msg.removesuffix(" at").lower()


def _check_structure(content: str) -> None:
    """Count and measure the brackets outside strings, in a small part of the time that parsing takes."""
    check_limit(content.count(","), MAX_VALUES, "values")
    if "\\" in content:
        content = content.replace("\\\\", "").replace('\\"', "")
    parts = (content[at : at + _CHARACTERS_AT_ONCE] for at in range(0, len(content), _CHARACTERS_AT_ONCE))
    marks = b"".join(part.encode().translate(None, _NOT_STRUCTURE) for part in parts)
    check_limit(marks.count(b'"'), 4 * MAX_VALUES, "quotation marks")
    check_limit((len(marks) - marks.count(b'"')) // 2, MAX_CONTAINERS, "lists and objects")
    codes = np.frombuffer(marks, np.uint8)
    quotes = codes == ord('"')
    brackets = codes[~(np.logical_xor.accumulate(quotes) | quotes)]
    depths = np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum()
    check_limit(int(depths.max(initial=0)), MAX_NESTING, "levels of nesting")


def _position(source: str, path: tuple[str | int, ...]) -> int:
    """Where the value at `path` begins, found by stepping over the values before it."""

    def next_value(position: int) -> int:
        gap = _BETWEEN_VALUES.match(source, position)
        return gap.end() if gap else position

    decoder, position = _decoder(), next_value(0)
    for step in path:
        position = next_value(position + 1)
        for index in count():
            key: object = index
            if isinstance(step, str):
                key, end = decoder.raw_decode(source, position)
                position = next_value(end)
            if key == step:
                break
            position = next_value(decoder.raw_decode(source, position)[1])
    return position
