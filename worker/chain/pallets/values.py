"""Election types as the metadata describes them, which every pallet shares."""

from worker.chain.encoding import Layout
from worker.chain.substrate.runtime import Runtime, UnsupportedError
from worker.chain.substrate.types import Kind
from worker.model import Score

_ACCURACIES = {"Percent": 100, "PerU16": 65535, "Permill": 10**6, "Perbill": 10**9, "Perquintill": 10**18}


def score_from(value: dict[str, int] | list[int]) -> Score:
    """A decoded score. Until 2022 it was an array, and its parts had no names."""
    return Score(*(value.values() if isinstance(value, dict) else value))


def optional_score(value: dict[str, int] | list[int] | None) -> Score | None:
    return None if value is None else score_from(value)


def account_size_in(runtime: Runtime, accounts: int) -> int:
    """The bytes in an account, given the type of a list of them."""
    return runtime.account_size(runtime.types.unwrap(accounts).element)


def layout_of(runtime: Runtime, solution: int) -> Layout:
    """The shape of a solution type, read from its list of the voters with two targets."""
    lists = runtime.types[solution].fields
    row = runtime.types[runtime.types[lists[1].type].element]
    voter, pair, target = (part.type for part in row.fields)
    pair = runtime.types[pair].element if runtime.types[pair].kind is Kind.ARRAY else pair
    ratio = runtime.types[runtime.types[pair].fields[1].type]
    is_compact = ratio.kind is Kind.COMPACT
    accuracy = _ACCURACIES.get((runtime.types[ratio.element] if is_compact else ratio).name)
    if accuracy is None:
        raise UnsupportedError("the runtime's solutions have ratios of an unknown type")
    return Layout(len(lists), runtime.types.width(voter), runtime.types.width(target), accuracy, is_compact)
