"""The storage that readies a runtime for a submission. Keys are in hex, as a node takes them."""

from deploy.launcher.chain import hex_of
from worker.chain import encoding
from worker.chain.substrate import scale
from worker.chain.substrate.hashing import blake2
from worker.chain.substrate.runtime import Runtime
from worker.errors import InputError
from worker.model import Election

MULTI_BLOCK, VERIFIER = "MultiBlockElection", "MultiBlockElectionVerifier"
SIGNED = b"\x01"
MIGRATION_DONE = b"\x02"


def key(runtime: Runtime, pallet: str, item: str, *parts: int | bytes) -> str:
    return hex_of(runtime.key(pallet, item, *parts))


def finished_migration(runtime: Runtime) -> dict[str, bytes]:
    """Asset Hub filters election calls until its migration from the relay chain is done."""
    item = "AhMigrator", "AhMigrationStage"
    return {key(runtime, *item): MIGRATION_DONE} if runtime.has(*item) else {}


def with_balance(runtime: Runtime, account: bytes | None, free: int) -> bytes:
    """A value of `System.Account` with another free balance. Its nonce and any deposits stay."""
    info = account or runtime.item("System", "Account").default or b""
    nonce_and_consumers, providers, sufficients, rest = info[:8], info[8:12], info[12:16], info[32:]
    return (
        nonce_and_consumers
        + (providers if any(providers) else scale.u32(1))
        + sufficients
        + scale.u128(free)
        + rest
    )


def paged_snapshot(runtime: Runtime, election: Election, seats: int, round: int) -> dict[str, bytes]:
    """An election as the multi-block pallet stores it."""
    pages, page_size, most_targets = (
        runtime.constant(MULTI_BLOCK, name)
        for name in ("Pages", "VoterSnapshotPerBlock", "TargetSnapshotPerBlock")
    )
    check_limit("candidates", len(election.candidates), most_targets)
    check_limit("seats", seats, runtime.constant(VERIFIER, "MaxWinnersPerPage"))
    targets, voters = encoding.stored_form(
        election, runtime.account_size(runtime.item("System", "Account").key)
    )
    stored = [("PagedTargetSnapshot", pages - 1, encoding.encode_targets(targets))]
    stored += [
        ("PagedVoterSnapshot", index, encoding.encode_voters(page))
        for index, page in enumerate(encoding.paginate(voters, pages, page_size))
    ]
    values = {key(runtime, MULTI_BLOCK, "DesiredTargets", round): scale.u32(seats)}
    for item, page, data in stored:
        values[key(runtime, MULTI_BLOCK, item, round, page)] = data
        values[key(runtime, MULTI_BLOCK, item + "Hash", round, page)] = blake2(data)
    return values


def check_limit(what: str, count: int, limit: int | None) -> None:
    if limit is not None and count > limit:
        raise InputError(f"the election has {count} {what}, and the chain takes {limit}")
