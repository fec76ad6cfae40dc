"""The bytes of an election, and the rule that a chain applies to them. Pure functions, no I/O.

A general SCALE library takes many seconds over a full snapshot or solution, which is time that the
signed phase does not have. The primitives are in `scale`.
"""

from worker.chain.codec.accounts import account_hex, account_id, read_account
from worker.chain.codec.rule import (
    InfeasibleError,
    Judgement,
    Reason,
    Requirements,
    check_minimum,
    check_page,
    conclude,
    judge,
    settle,
)
from worker.chain.codec.scale import CodecError, Reader
from worker.chain.codec.snapshot import (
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
from worker.chain.codec.solution import Layout, decode_page, encode_page, encode_pages, take_page
from worker.chain.codec.supports import (
    Backing,
    Support,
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
    "CodecError",
    "InfeasibleError",
    "Judgement",
    "Layout",
    "PagedSnapshot",
    "Reader",
    "Reason",
    "Requirements",
    "Support",
    "Voter",
    "account_hex",
    "account_id",
    "check_minimum",
    "check_page",
    "conclude",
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
    "judge",
    "paginate",
    "read_account",
    "read_score",
    "read_supports",
    "score_of",
    "settle",
    "stored_form",
    "supports_of",
    "take_page",
]
