"""Bytes and scores that real runtimes accepted."""

import json
from pathlib import Path

import pytest

from worker.chain import encoding, feasibility
from worker.chain.substrate import scale
from worker.chain.substrate.scale import Reader
from worker.model import Score

LAYOUT = encoding.Layout(votes=16)


def load(name):
    return json.loads((Path(__file__).parents[2] / "data" / f"{name}-vector.json").read_text())


def raw(value):
    return bytes.fromhex((value["value"] if isinstance(value, dict) else value)[2:])


def score(fields):
    return Score(**{name: int(value) for name, value in fields.items()})


class TestMultiBlock:
    vector = load("multi-block")
    requirements = feasibility.Requirements(vector["desired_targets"], backers=22_500, backers_per_page=704)

    @pytest.fixture
    def snapshot(self):
        pages = [encoding.decode_voters(raw(page)) for page in self.vector["voter_snapshot"]]
        return encoding.PagedSnapshot.from_pages(
            encoding.decode_targets(raw(self.vector["target_snapshot"])), pages
        )

    @pytest.fixture
    def pages(self):
        return dict(enumerate(map(raw, self.vector["solution_pages"])))

    def test_the_snapshot_is_written_back_byte_for_byte(self):
        targets = raw(self.vector["target_snapshot"])
        assert encoding.encode_targets(encoding.decode_targets(targets)) == targets
        for page in map(raw, self.vector["voter_snapshot"]):
            assert encoding.encode_voters(encoding.decode_voters(page)) == page

    def test_rows_encode_to_the_accepted_pages_and_calls(self, snapshot, pages):
        rows = [
            (snapshot.page_starts[page] + voter, tuple(map(tuple, edges)))
            for page, page_rows in enumerate(self.vector["solution_pages_decoded"])
            for voter, edges in page_rows
        ]
        encoded = encoding.encode_pages(rows, snapshot.page_starts, LAYOUT)
        assert list(encoded) == [28, 29, 30, 31]
        for page, call in enumerate(self.vector["submit_page_calls"]):
            assert encoded.get(page, LAYOUT.empty_page) == pages[page]
            assert raw(call)[2:] == scale.u32(page) + b"\x01" + pages[page]

    def test_the_score_is_the_accepted_one(self, snapshot, pages):
        found = feasibility.judge(snapshot, pages, LAYOUT, self.requirements).score
        assert found == score(self.vector["accepted_score"])
        assert found == encoding.decode_score(raw(self.vector["accepted_score_storage"]))
        assert encoding.encode_score(found) == raw(self.vector["register_call"])[2:]

    def test_each_page_gives_the_supports_that_the_runtime_stored(self, snapshot, pages):
        for page, stored in enumerate(self.vector["runtime_supports"]):
            backing = feasibility.check_page(snapshot, page, pages[page], LAYOUT, self.requirements)
            assert encoding.encode_supports(encoding.supports_of(backing, snapshot)) == raw(stored)

    def test_the_slashed_claim_is_refused_for_the_same_reason(self, snapshot, pages):
        claimed = score(self.vector["rejected"]["claimed_score"])
        with pytest.raises(feasibility.InfeasibleError, match=r"^InvalidScore"):
            feasibility.judge(snapshot, pages, LAYOUT, self.requirements, claimed)


class TestMultiPhase:
    vector = load("multi-phase")
    requirements = feasibility.Requirements(vector["desired_targets"], counts_unbacked=True)

    @pytest.fixture
    def snapshot(self):
        targets, voters = encoding.decode_round_snapshot(raw(self.vector["snapshot"]))
        return encoding.PagedSnapshot.from_pages(targets, [voters])

    def test_the_snapshot_is_written_back_byte_for_byte(self):
        stored = raw(self.vector["snapshot"])
        assert encoding.encode_round_snapshot(*encoding.decode_round_snapshot(stored)) == stored

    def test_rows_and_score_encode_to_the_rewarded_call(self, snapshot):
        page = encoding.encode_page(encoding.decode_page(raw(self.vector["solution"]), LAYOUT), LAYOUT)
        found = feasibility.judge(snapshot, {0: page}, LAYOUT, self.requirements).score
        assert found == score(self.vector["score"])
        call = page + encoding.encode_score(found) + scale.u32(self.vector["round"])
        assert call == raw(self.vector["raw_solution"]) == raw(self.vector["submit_call"])[2:]

    def test_every_backer_has_the_amount_that_the_runtime_queued(self, snapshot):
        backing = feasibility.judge(
            snapshot, {0: raw(self.vector["solution"])}, LAYOUT, self.requirements
        ).backing
        queued = encoding.read_supports(Reader(raw(self.vector["queued_solution"])))
        for support in queued:  # This old runtime lists backers by row; later ones list them by voter.
            support.backers.sort(key=lambda backer: snapshot.voters.index(backer[0]))
        assert encoding.supports_of(backing, snapshot) == queued

    def test_the_runtime_miner_gets_the_score_that_it_claimed(self, snapshot):
        reader = Reader(raw(self.vector["runtime_miner"]["raw_solution"]))
        page, claimed = encoding.take_page(reader, LAYOUT), encoding.read_score(reader)
        found = feasibility.judge(snapshot, {0: page}, LAYOUT, self.requirements, claimed).score
        assert found == score(self.vector["runtime_miner"]["score"])
