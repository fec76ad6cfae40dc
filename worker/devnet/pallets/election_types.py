"""The types that the election pallets share."""

from functools import partial

from worker.chain.encoding import Layout, read_supports, take_page
from worker.devnet.types import (
    ACCOUNT,
    U16,
    U32,
    U64,
    U128,
    Array,
    Compact,
    Encoded,
    Struct,
    Tuple,
    Type,
    Vector,
    Wrapper,
    bounded,
)
from worker.model import Score

LAYOUT = Layout(votes=16)

SCORE = Struct("sp_npos_elections::ElectionScore", dict.fromkeys(Score._fields, U128), Score._make)
PERBILL = Wrapper("sp_arithmetic::per_things::Perbill", U32)
VOTER = Tuple(ACCOUNT, U64, bounded(ACCOUNT))

_SUPPORT = Struct(
    "frame_election_provider_support::BoundedSupport",
    {"total": U128, "voters": bounded(Tuple(ACCOUNT, U128))},
)
SUPPORTS = Encoded(
    Wrapper("frame_election_provider_support::BoundedSupports", bounded(Tuple(ACCOUNT, _SUPPORT))),
    read_supports,
)


def _solution_type() -> Encoded:
    voter, target = Compact(U32), Compact(U16)
    edge = Tuple(target, Compact(U16, Wrapper("sp_arithmetic::per_things::PerU16", U16)))
    edges: list[list[Type]] = [[], [edge]]
    edges += [[Array(edge, count)] for count in range(2, LAYOUT.votes)]
    fields = {f"votes{width}": Vector(Tuple(voter, *middle, target)) for width, middle in enumerate(edges, 1)}
    shown = Struct(f"devnet_runtime::NposCompactSolution{LAYOUT.votes}", fields)
    return Encoded(shown, partial(take_page, layout=LAYOUT))


SOLUTION = _solution_type()
