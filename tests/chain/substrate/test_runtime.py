"""Our reading of metadata, against scalecodec's and against bytes that real runtimes accepted."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scalecodec.base import RuntimeConfigurationObject, ScaleBytes
from scalecodec.type_registry import load_type_registry_preset

from tests.devnet.driver import ALICE, Driver, key, small_spec
from worker.chain.encoding import Layout, decode_score
from worker.chain.pallets import adapter_for
from worker.chain.pallets.values import layout_of
from worker.chain.rounds import Payload
from worker.chain.substrate.metadata import read_metadata
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.runtime import Runtime, Version
from worker.chain.substrate.scale import CodecError
from worker.chain.substrate.signing import Envelope, Era

GENESIS = "0x" + "11" * 32
DEVNET = Driver(small_spec("multi-block")).runtime.metadata


def runtime_of(data):
    return Runtime(Version("test", 9, 3, {}), read_metadata(data))


def library_for(data):
    library = RuntimeConfigurationObject()
    library.update_type_registry(load_type_registry_preset("core"))
    metadata = library.create_scale_object("MetadataVersioned", data=ScaleBytes(data))
    metadata.decode()
    return metadata.value[1]["V14"]


@pytest.fixture(params=["devnet", "paseo-1009003"])
def metadata(request, shared):
    return (
        DEVNET
        if request.param == "devnet"
        else shared(f"chains/metadata/{request.param}.v14.scale").read_bytes()
    )


def test_metadata_reads_as_scalecodec_reads_it(metadata):
    ours, theirs = read_metadata(metadata), library_for(metadata)
    for entry in theirs["types"]["types"]:
        [(kind, definition)], found = entry["type"]["def"].items(), ours.types[entry["id"]]
        if kind == "composite":
            assert list(found.fields) == [(field["name"], field["type"]) for field in definition["fields"]]
        elif kind == "variant":
            assert {index: variant.name for index, variant in found.variants.items()} == {
                variant["index"]: variant["name"] for variant in definition["variants"]
            }
        elif kind == "primitive":
            assert found.name == definition
    assert {name: (pallet.number, list(pallet.storage)) for name, pallet in ours.pallets.items()} == {
        pallet["name"]: (
            pallet["index"],
            [item["name"] for item in (pallet["storage"] or {}).get("entries", ())],
        )
        for pallet in theirs["pallets"]
    }
    assert [tuple(extension) for extension in ours.extensions] == [
        tuple(extension.values()) for extension in theirs["extrinsic"]["signed_extensions"]
    ]


def test_every_constant_and_default_decodes_to_its_last_byte(metadata):
    runtime = runtime_of(metadata)
    values = [
        *(
            runtime.constant(name, each)
            for name, p in runtime.metadata.pallets.items()
            for each in p.constants
        ),
        *(
            runtime.value(name, each, None)
            for name, p in runtime.metadata.pallets.items()
            for each in p.storage
        ),
    ]
    assert len(values) > 30


@pytest.mark.parametrize(
    ("name", "pallet", "votes"),
    [("asset-hub-polkadot-2000007", "multi-block", 16), ("asset-hub-kusama-2000002", "multi-block", 24)],
)
def test_real_runtimes_give_their_pallet_and_layout_and_can_be_signed_for(shared, name, pallet, votes):
    runtime = runtime_of(shared(f"chains/metadata/{name}.v14.scale").read_bytes())
    assert adapter_for(runtime).name == pallet
    assert layout_of(runtime, runtime.item("MultiBlockElectionSigned", "SubmissionStorage").value) == Layout(
        votes
    )
    extrinsic = Envelope(runtime, GENESIS).seal(b"call", key(ALICE), 5, Era(0, 4), GENESIS)
    assert extrinsic.endswith(bytes([1, 0, 5 << 2, 0, 0, 0]) + b"call")


def test_keys_and_calls_are_those_that_a_real_runtime_took():
    vector = json.loads((Path(__file__).parents[2] / "data/multi-block-vector.json").read_text())
    runtime = runtime_of(DEVNET)
    adapter, claim = adapter_for(runtime), bytes_of(vector["accepted_score_storage"]["value"])
    stored = runtime.key("MultiBlockElection", "PagedVoterSnapshot", vector["round"], 31)
    assert stored == bytes_of(vector["voter_snapshot"][31]["key"])
    assert adapter.opening_call(runtime, 0, Payload(decode_score(claim), claim, {})) == bytes_of(
        vector["register_call"]
    )
    call = bytes_of(vector["submit_page_calls"][31])
    assert adapter.page_call(runtime, 31, call[7:]) == call


@given(st.integers(0, len(DEVNET) - 1), st.integers(0, 255), st.booleans())
def test_damaged_metadata_is_read_or_refused_and_nothing_else(position, byte, cut):
    damaged = DEVNET[:position] + (b"" if cut else bytes([byte]) + DEVNET[position + 1 :])
    try:
        assert read_metadata(damaged).types
    except CodecError as error:
        assert "metadata" in str(error)


@given(st.builds(Era, st.integers(0, 10**7), st.sampled_from([4, 8, 16, 32, 64])))
def test_an_era_is_encoded_as_scalecodec_reads_it(era):
    library = RuntimeConfigurationObject().create_scale_object("Era", ScaleBytes(era.encode()))
    assert library.decode() == (era.period, era.birth % era.period)
