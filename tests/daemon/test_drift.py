"""Runtimes that differ from the ones we know."""

import pytest

from tests.daemon.rig import PALLETS
from worker.chain.pallets import multi_phase
from worker.chain.substrate import client, costs
from worker.chain.substrate.metadata import Extension
from worker.chain.substrate.runtime import UnsupportedError
from worker.chain.substrate.types import Kind, Type
from worker.devnet.generate import generate_election
from worker.devnet.rpc import Methods
from worker.devnet.runtime_apis import API_VERSIONS, APIS
from worker.errors import InputError
from worker.telemetry.events import SolutionFound

BOOL, NOTHING = 10_000, 10_001


@pytest.fixture
def edit_metadata(monkeypatch):
    """Takes a function that changes, in place, all metadata that the daemon reads from then on."""

    def install(edit):
        read = client.read_metadata

        def edited(data):
            metadata = read(data)
            metadata.types.update({BOOL: Type(Kind.PRIMITIVE, "bool"), NOTHING: Type(Kind.TUPLE)})
            edit(metadata)
            return metadata

        monkeypatch.setattr(client, "read_metadata", edited)

    return install


def constants_of(metadata):
    return metadata.pallets["ElectionProviderMultiPhase"].constants


def add_unknown_extension(metadata):
    metadata.extensions.insert(0, Extension("Novelty", BOOL, NOTHING))


async def test_an_unknown_extension_without_data_needs_nothing(start, edit_metadata):
    edit_metadata(
        lambda metadata: metadata.extensions.insert(2, Extension("AuthorizeCall", NOTHING, NOTHING))
    )
    assert await (await start()).settle() == "rewarded"


async def test_an_unknown_extension_with_data_is_an_error_at_start_up_before_any_mining(start, edit_metadata):
    edit_metadata(add_unknown_extension)
    rig = await start()
    with pytest.raises(InputError, match=r"Novelty.*extensions\.Novelty\.extra"):
        await rig.look()
    assert not rig.daemon.solver.jobs


async def test_the_operator_can_supply_the_bytes_of_an_extension(start, edit_metadata):
    def rename_the_last(metadata):
        metadata.extensions[-1] = metadata.extensions[-1]._replace(name="Novelty")

    edit_metadata(rename_the_last)
    rig = await start(extensions={"Novelty": {"extra": "0x00", "implicit": "0x00"}})
    assert await rig.settle() == "rewarded"


async def test_an_upgrade_that_we_cannot_sign_for_is_reported_and_survived(start, edit_metadata):
    rig = await start(dry_run=True)
    await rig.look()
    edit_metadata(add_unknown_extension)
    rig.build(upgrade=True)
    await rig.run(2)
    assert rig.daemon.skips[-1] == "cannot-sign"
    assert rig.daemon.telemetry.metrics.runtime_upgrades._value.get() == 1


@pytest.mark.parametrize(("pages", "voters"), [(1, 23), (4, 43), (7, 50)])
async def test_the_number_and_size_of_pages_come_from_the_chain(start, pages, voters):
    rig = await start(chain={"pages": pages, "election": generate_election(voters, 10)})
    assert await rig.settle() == "rewarded"


async def test_constants_that_vanish_from_the_metadata_are_not_needed(start, edit_metadata):
    edit_metadata(lambda metadata: constants_of(metadata).clear())
    assert await (await start("multi-phase")).settle() == "rewarded"


@pytest.mark.parametrize("pallet", PALLETS)
async def test_the_pallet_is_chosen_from_metadata_whatever_the_chain_is_called(start, pallet, monkeypatch):
    version = Methods.state_get_runtime_version
    monkeypatch.setattr(
        Methods, "state_get_runtime_version", lambda *call: version(*call) | {"specName": "new"}
    )
    rig = await start(pallet)
    await rig.run(2)
    assert (rig.daemon.telemetry.status.chain, rig.daemon.telemetry.status.pallet) == ("new", pallet)
    assert rig.entries() == 1


async def test_a_chain_without_an_election_pallet_is_refused_at_start_up(start, edit_metadata):
    edit_metadata(lambda metadata: metadata.pallets.pop("MultiBlockElectionSigned"))
    with pytest.raises(UnsupportedError, match="no election pallet"):
        await (await start()).look()


async def test_the_weight_limit_counts_proof_size_as_well_as_time(start, monkeypatch):
    async def heavy_in_proof(block, call):
        limit = block.runtime.constant("ElectionProviderMultiPhase", "SignedMaxWeight")["proof_size"]
        rows = call[2] >> 2
        return (await costs.call_info(block, call))._replace(proof_size=limit + rows - 12)

    monkeypatch.setattr(multi_phase, "call_info", heavy_in_proof)
    rig = await start("multi-phase")
    assert await rig.settle() == "rewarded"
    assert rig.daemon.solver.jobs[0].terms.max_voters == 11


async def test_a_solution_is_trimmed_to_the_length_limit(start, edit_metadata):
    def shorten(metadata):
        limit = constants_of(metadata)["MinerMaxLength"]
        constants_of(metadata)["MinerMaxLength"] = limit._replace(data=(50).to_bytes(4, "little"))

    edit_metadata(shorten)
    rig = await start("multi-phase")
    await rig.look()
    assert len(rig.pooled()[0].call[1][1][0]) <= 50
    assert await rig.settle() == "rewarded"
    assert rig.daemon.emitted(SolutionFound)[0].rounding_loss > 0


async def test_fees_come_from_the_older_api_where_the_newer_is_missing(start, monkeypatch):
    monkeypatch.delitem(API_VERSIONS, "TransactionPaymentCallApi")
    monkeypatch.delitem(APIS, "TransactionPaymentCallApi_query_call_info")
    rig = await start("multi-phase", chain={"solution_rows": 9})
    assert await rig.settle() == "rewarded"
    [record] = rig.daemon.history()
    assert 0 <= rig.daemon.telemetry.status.submission_cost - record.deposit - record.fees < record.fees / 10
