"""The bytes of a submission to the `verified` pallet: a claim, and pages of exact weights."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace

from worker.chain.encoding import PagedSnapshot
from worker.chain.encoding.supports import capped
from worker.chain.rounds import Payload
from worker.chain.substrate.scale import CodecError, Reader, compact, decode, u32, uint, vector
from worker.model import Solution

SUPPORT_BYTES = 32


def encode_solution(solution: Solution, page_starts: Sequence[int]) -> Payload:
    rows: dict[int, list[bytes]] = {}
    for voter, weights in sorted(solution.weights.items()):
        page = bisect_right(page_starts, voter) - 1
        edges = vector(compact(target) + compact(weight) for target, weight in weights.items())
        rows.setdefault(page, []).append(compact(voter - page_starts[page]) + edges)
    members = zip(solution.winners, solution.supports, strict=True)
    winners = vector(u32(winner) + uint(support, SUPPORT_BYTES) for winner, support in members)
    claim = uint(solution.decimals, 1) + u32(len(rows)) + winners
    return Payload(capped(solution.score), claim, {page: vector(rows[page]) for page in rows})


def decode_solution(claim: bytes, pages: Mapping[int, bytes], snapshot: PagedSnapshot) -> Solution:
    _, page_count, _ = decode(claim, _read_claim, "claim")
    if page_count != len(pages) or not all(0 <= page < len(snapshot.page_starts) for page in pages):
        raise CodecError("the pages are not those that the claim announces")
    weights: dict[int, dict[int, int]] = {}
    for page, data in pages.items():
        voters = snapshot.page(page)
        for index, edges in decode(data, lambda reader: reader.vector(_read_row), "page of weights"):
            if index >= len(voters) or voters[index] in weights or len(dict(edges)) < len(edges):
                raise CodecError(f"voter {index} of page {page} is unknown, or it or a target is repeated")
            weights[voters[index]] = dict(edges)
    return replace(decode_claim(claim), weights=weights)


def decode_claim(claim: bytes) -> Solution:
    """The committee and its supports, without weights."""
    decimals, _, members = decode(claim, _read_claim, "claim")
    winners, supports = (tuple(member[part] for member in members) for part in (0, 1))
    return Solution(winners, supports, {}, decimals)


def _read_claim(reader: Reader) -> tuple[int, int, list[tuple[int, int]]]:
    decimals, page_count = reader.uint(1), reader.uint(4)
    return decimals, page_count, reader.vector(lambda reader: (reader.uint(4), reader.uint(SUPPORT_BYTES)))


def _read_row(reader: Reader) -> tuple[int, list[tuple[int, int]]]:
    return reader.compact(4), reader.vector(lambda reader: (reader.compact(4), reader.compact(16)))
