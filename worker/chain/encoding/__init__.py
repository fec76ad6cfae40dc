"""Snapshots, solutions and supports, to and from a chain's bytes. Pure functions, no I/O.

A general SCALE library takes many seconds over a full snapshot or solution, which is time that the
signed phase does not have.
"""

from worker.chain.encoding.accounts import account_hex, account_id
from worker.chain.encoding.snapshot import (
    PagedSnapshot,
    Voter,
    decode_round_snapshot,
    decode_targets,
    decode_voters,
    encode_round_snapshot,
    encode_targets,
    encode_voters,
    paginate,
    stored_form,
)
from worker.chain.encoding.solution import Layout, decode_page, encode_page, encode_pages, take_page
from worker.chain.encoding.supports import (
    Backing,
    Support,
    capped,
    decode_score,
    decode_supports,
    encode_score,
    encode_supports,
    read_score,
    read_supports,
    score_of,
    supports_of,
)

__all__ = [
    "Backing",
    "Layout",
    "PagedSnapshot",
    "Support",
    "Voter",
    "account_hex",
    "account_id",
    "capped",
    "decode_page",
    "decode_round_snapshot",
    "decode_score",
    "decode_supports",
    "decode_targets",
    "decode_voters",
    "encode_page",
    "encode_pages",
    "encode_round_snapshot",
    "encode_score",
    "encode_supports",
    "encode_targets",
    "encode_voters",
    "paginate",
    "read_score",
    "read_supports",
    "score_of",
    "stored_form",
    "supports_of",
    "take_page",
]
