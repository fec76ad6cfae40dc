"""The fuzzer's checks, on seeded mutations of its starting inputs."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.chain_parsers import small_metadata
from tests.fuzz.parsers import PARSERS, read_or_refuse
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.scale import CodecError, compact, u32, vector

EDITS = st.tuples(st.integers(0, 2**16), st.integers(0, 2), st.binary(max_size=2))


@pytest.mark.parametrize("name", PARSERS)
def test_the_starting_inputs_are_valid(name):
    check, seeds = PARSERS[name]
    for seed in seeds:
        check(seed)


@pytest.mark.parametrize("name", PARSERS)
@settings(max_examples=200)
@given(seed=st.integers(0, 99), edits=st.lists(EDITS, min_size=1, max_size=3))
def test_a_mutated_input_is_read_or_refused(name, seed, edits):
    seeds = PARSERS[name][1]
    data = seeds[seed % len(seeds)]
    for position, removed, added in edits:
        position %= len(data) + 1
        data = data[:position] + added + data[position + removed :]
    read_or_refuse(name, data)


def tuple_of(*ids):
    return b"\4" + vector(map(compact, ids))


@pytest.mark.parametrize(
    ("types", "complaint"),
    [
        ([tuple_of(11)], "type 11 is used but not defined"),
        ([tuple_of(11), tuple_of(10)], "holds itself"),
        ([b"\6" + compact(10)], "holds itself"),
        ([tuple_of(id) for id in range(9, 99)], "nested too deeply"),
        ([b"\3" + u32(2**32 - 1) + compact(2)], "values that take no bytes"),
        ([tuple_of(), *(tuple_of(id, id) for id in range(10, 50))], "values that take no bytes"),
    ],
)
def test_types_that_could_not_be_followed_are_refused(types, complaint):
    with pytest.raises(CodecError, match=complaint):
        read_metadata(small_metadata(*types))


def test_a_list_of_empty_values_is_bounded_and_only_an_integer_has_a_width():
    types = read_metadata(small_metadata(b"\2" + compact(2))).types
    with pytest.raises(CodecError, match="300 items that take no bytes"):
        types.decode(10, compact(300) + bytes(300), "value")
    with pytest.raises(CodecError, match="not an integer"):
        types.width(3)
