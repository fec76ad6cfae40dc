"""What must hold for any bytes that a node sends, and valid bytes to start from."""

from contextlib import suppress
from functools import partial

from tests.devnet.driver import Driver, small_spec
from worker.chain import encoding
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.scale import CodecError, Reader, blob, compact, decode, u32, vector
from worker.model import Score

A, B = b"a" * 32, b"b" * 32
VOTERS = [encoding.Voter(A, 5, [A, B]), encoding.Voter(B, 2**63, [])]
ROWS = [(1, ((2, 65535),)), (70000, ((300, 535), (4, 65000)))]


def page_codec(layout):
    return partial(encoding.decode_page, layout=layout), partial(encoding.encode_page, layout=layout), ROWS


CODECS = [  # (decode, encode, a value)
    (lambda data: decode(data, Reader.compact, "number"), compact, 2**70),
    (encoding.decode_targets, encoding.encode_targets, [A, B]),
    (encoding.decode_voters, encoding.encode_voters, VOTERS),
    (encoding.decode_round_snapshot, lambda both: encoding.encode_round_snapshot(*both), ([A], VOTERS)),
    (encoding.decode_supports, encoding.encode_supports, [encoding.Support(A, 7, [(B, 7)])]),
    (encoding.decode_score, encoding.encode_score, Score(1, 2, 3)),
    page_codec(encoding.Layout(16)),
    page_codec(encoding.Layout(3, compact=False)),
]
TYPES = read_metadata(Driver(small_spec("multi-block")).runtime.metadata).types
SCALE_SEEDS = [bytes([number]) + encode(value) for number, (_, encode, value) in enumerate(CODECS)]


def check_scale(data):
    """The first byte picks a codec or a runtime's type. What a codec takes, it writes back the same."""
    choice, data = sum(data[:1]), data[1:]
    if choice >= len(CODECS):
        TYPES.decode((choice - len(CODECS)) % len(TYPES), data, "value")
    else:
        read, write, _ = CODECS[choice]
        assert write(read(data)) == data


def small_metadata(*more_types):
    """One pallet, and a type of every kind. `more_types` are definitions, numbered from 10."""
    no_docs = b"\0"

    def field(name, id):
        return (b"\1" + blob(name) if name else b"\0") + compact(id) + b"\0" + no_docs

    def variant(name, index, *fields):
        return blob(name) + vector(fields) + bytes([index]) + no_docs

    definitions = [
        b"\5\3",  # 0: u8
        b"\5\5",  # 1: u32
        b"\4" + vector([]),  # 2: ()
        b"\3" + u32(2) + compact(0),  # 3: [u8; 2]
        b"\6" + compact(1),  # 4: Compact<u32>
        b"\2" + compact(6),  # 5: Vec<Call>
        b"\1" + vector([variant(b"set", 0, field(b"to", 4)), variant(b"batch", 1, field(b"", 5))]),
        b"\0" + vector([field(b"a", 3), field(b"b", 2), field(b"c", 8)]),
        b"\7" + compact(0) + compact(2),  # 8: bits
        b"\4" + vector([compact(1), compact(3)]),
        *more_types,
    ]
    types = vector(compact(id) + b"\0\0" + body + no_docs for id, body in enumerate(definitions))
    item = blob(b"Map") + b"\1\1" + blob(b"\2\5") + compact(9) + compact(7) + blob(b"ab\4\1") + no_docs
    constant = blob(b"Most") + compact(5) + blob(b"\4\0\4") + no_docs
    storage = b"\1" + blob(b"P") + vector([item])
    pallet = blob(b"P") + storage + b"\1" + compact(6) + b"\0" + vector([constant]) + b"\0\7"
    extensions = vector([blob(b"CheckNonce") + compact(4) + compact(2)])
    return b"meta\x0e" + types + vector([pallet]) + compact(2) + b"\4" + extensions + compact(2)


METADATA_SEEDS = [small_metadata()]


def check_metadata(data):
    """Metadata that is accepted can be used: each question gets an answer or a `CodecError`."""
    runtime = Runtime(Version("test", 1, 1, {}), read_metadata(data))
    types = runtime.types
    questions = [partial(types.is_empty, extension.extra) for extension in runtime.metadata.extensions]
    for id in types:
        questions += [partial(types.width, id), partial(types.decode, id, data[-64:], "value")]
    for name, pallet in runtime.metadata.pallets.items():
        questions += [partial(runtime.constant, name, constant) for constant in pallet.constants]
        questions.append(partial(runtime.has, name, "set"))
        for item in pallet.storage:
            questions += [partial(runtime.value, name, item, None), partial(runtime.key, name, item, 1, b"")]
    for question in questions:
        with suppress(CodecError):
            question()
