"""Giving a real runtime stakers of our own, and holding our snapshot of them against its own."""

from tests.chain.stakers import LIST_MAPS, STAKING_MAPS, odd_stakers, staking_storage
from tests.cli.running import run
from tests.runtimes.solutions import stored_snapshot
from worker.chain.inspection.building import build_stakers
from worker.chain.inspection.staking import Staking
from worker.chain.pallets import adapter_for, find_adapter
from worker.cli.node import at_block
from worker.formats import read_snapshot
from worker.model import MAX_STAKE

SHORT_BALLOT = 8
"""Without an election pallet the longest ballot may be unpublished, so no ballot comes near it."""


def replace_stakers(chain, nominators, seats):
    """The issuance stays as it is if that makes the chain scale its votes. Gives the planck in a vote."""

    async def changes(block):
        runtime, old = block.runtime, {}
        for maps in STAKING_MAPS, LIST_MAPS:
            [pallet] = runtime.pallets_with(*maps)
            old |= {key: None for item in maps for key in await block.keys(pallet, item)}
        adapter = find_adapter(runtime)
        votes = adapter.bounds(runtime).votes if adapter else SHORT_BALLOT
        issuance = await block.get("Balances", "TotalIssuance")
        issuance = issuance if issuance > 2 * MAX_STAKE and not runtime.has("ParachainSystem") else 10**19
        unit = max(1, issuance // MAX_STAKE)
        return old | staking_storage(runtime, odd_stakers(30, nominators, votes, unit), seats, issuance), unit

    values, unit = at_block(chain.url, None, changes)
    chain.write({"0x" + key.hex(): value for key, value in values.items()})
    chain.build()
    return unit


def snapshot_file(url, path):
    outcome = run("snapshot", "--uri", url, "--output", path)
    assert outcome.status == 0, outcome.err
    assert "own rules" not in outcome.err
    return read_snapshot(path)


def compare_snapshots(pallet, folder):
    """Build a snapshot, let the runtime take one, and check that they are equal. Gives the built one."""

    async def build(block):
        return await build_stakers(Staking.find(block), adapter_for(block.runtime).bounds(block.runtime))

    url = pallet.chain.url
    built, stakers = snapshot_file(url, folder / "built.json"), at_block(url, None, build)
    pallet.take_snapshot()
    stored = snapshot_file(url, folder / "stored.json")

    assert (stakers.targets, stakers.pages) == stored_snapshot(pallet)
    assert (built.data_source, stored.data_source) == ("Staking", "Snapshot")
    assert (built.seats, built.token) == (stored.seats, stored.token)
    assert built.election.candidates == stored.election.candidates
    assert list(built.ballots()) == list(stored.ballots())
    return built
