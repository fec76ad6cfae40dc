"""What checking a page costs the verified pallet on a real node, in time and in proof size.

Each block of one accepted check is run again through the node's `Core_initialize_block`, and the node's
CPU time for that is read from Linux. The proof is the node's own, for every key that such a block touches.
"""

import argparse
from math import ceil
from pathlib import Path
from statistics import correlation, linear_regression
from typing import NamedTuple

from deploy.launcher.chain import hex_of
from deploy.verified.chain import VerifiedChain, running
from deploy.verified.genesis import Electorate
from worker.chain.encoding.exact_weights import encode_solution
from worker.chain.substrate.hashing import twox
from worker.chain.substrate.keys import Key
from worker.chain.substrate.replies import bytes_of
from worker.chain.substrate.scale import compact
from worker.devnet.generate import generate_election
from worker.election import solve

CANDIDATES, SEATS = 900, 300
BLOCK_SECONDS, BLOCK_PROOF_BYTES = 2, 10 * 2**20
RUNS = 5
SUBMITTER = "//Alice"


class Cost(NamedTuple):
    """What one page took, beside the weight that the pallet declared for its block."""

    votes: int
    seconds: float
    proof_bytes: int
    declared_seconds: float
    declared_bytes: int


def cpu_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def replay_seconds(chain: VerifiedChain, number: int, parent: str) -> float:
    """The least of several runs, since the node also seals blocks meanwhile."""
    header = hex_of(bytes_of(parent) + compact(number) + bytes(64) + compact(0))
    pid = chain.node.pid
    assert pid is not None

    def once() -> float:
        before = cpu_seconds(pid)
        chain.request("state_call", "Core_initialize_block", header, parent)
        return cpu_seconds(pid) - before

    return min(once() for _ in range(RUNS))


def touched_keys(chain: VerifiedChain, page: int) -> list[str]:
    who = Key(SUBMITTER).account
    items: dict[str, dict[str, tuple[int | bytes, ...]]] = {
        "System": {"Account": (who,), **dict.fromkeys(("Number", "Events", "EventCount", "BlockWeight"), ())},
        "Balances": {"Holds": (who,), "TotalIssuance": ()},
        "VerifiedElection": {
            "Ballots": (0, page),
            **dict.fromkeys(("Round", "CurrentPhase", "Waited", "NextToClear", "Totals"), ()),
        },
        "VerifiedElectionVerifier": {
            **dict.fromkeys(("QueuedSolutionScore", "QueuedClaim"), (0,)),
            **dict.fromkeys(("MinimumScore", "StatusStorage", "Progress", "PartialSums", "QueuedSlot"), ()),
        },
        "VerifiedElectionSigned": {
            "SortedScores": (0,),
            "SubmissionStorage": (0, who, page),
            **dict.fromkeys(("SubmissionMetadataStorage", "SubmissionClaim", "AnnouncedPages"), (0, who)),
        },
    }
    keys = [
        chain.runtime.key(pallet, item, *parts) for pallet in items for item, parts in items[pallet].items()
    ]
    keys += [twox(f":{limit}:".encode()) for limit in ("Pages", "VoterSnapshotPerBlock", "MaxWait")]
    return [hex_of(key) for key in keys]


def cost_of(chain: VerifiedChain, number: int, page: int, votes: int) -> Cost:
    parent, block = (chain.request("chain_getBlockHash", height) for height in (number - 1, number))
    nodes = chain.request("state_getReadProof", touched_keys(chain, page), parent)["proof"]
    weights = chain.request("state_getStorage", chain.key("System", "BlockWeight"), block)
    declared = chain.runtime.value("System", "BlockWeight", bytes_of(weights))["mandatory"]
    proof_bytes = sum(len(bytes_of(node)) for node in nodes)
    seconds = replay_seconds(chain, number, parent)
    return Cost(votes, seconds, proof_bytes, declared["ref_time"] / 1e12, declared["proof_size"])


def measure(voters: int, pages: int) -> list[Cost]:
    """The cost of each page of an accepted solution to a generated election."""
    electorate = Electorate(generate_election(voters, CANDIDATES), SEATS, pages)
    snapshot = electorate.snapshot
    payload = encode_solution(solve(snapshot.election, SEATS), snapshot.page_starts)
    with running(electorate.storage(signed_blocks=10**6), block_time=4) as chain:
        chain.follow_to_phase("Signed")
        events = chain.play(SUBMITTER, payload)
        assert any(event.name == "Rewarded" for event in events), events
        checked = {event.fields[0]: event.block for event in events if event.name == "Verified"}
        votes = [sum(len(voter.targets) for voter in page) for page in electorate.pages]
        return [cost_of(chain, number, page, votes[page]) for page, number in checked.items()]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pallet", description=__doc__)
    parser.add_argument("voters", type=int, nargs="*", default=[20_000, 200_000])
    parser.add_argument("--pages", type=int, default=10)
    options = parser.parse_args()
    costs: list[Cost] = []
    print("The worst page of each election, and in brackets the weight declared for it:")
    for voters in options.voters:
        pages = measure(voters, options.pages)
        slowest = max(pages, key=lambda cost: cost.seconds)
        largest = max(pages, key=lambda cost: cost.proof_bytes)
        print(
            f"{voters:,} voters, {sum(cost.votes for cost in pages):,} votes, {options.pages} pages:",
            f"{1e3 * slowest.seconds:.0f} ms ({1e3 * slowest.declared_seconds:.0f}),",
            f"{slowest.seconds / BLOCK_SECONDS:.1%} of a block;",
            f"{largest.proof_bytes / 1e6:.2f} MB ({largest.declared_bytes / 1e6:.2f}),",
            f"{largest.proof_bytes / BLOCK_PROOF_BYTES:.1%} of a block",
            flush=True,
        )
        costs += pages
    votes, most = [cost.votes for cost in costs], sum(cost.votes for cost in pages)
    for unit, values, limit in (
        ("µs", [1e6 * cost.seconds for cost in costs], 1e6 * BLOCK_SECONDS),
        ("bytes", [float(cost.proof_bytes) for cost in costs], BLOCK_PROOF_BYTES),
    ):
        slope, intercept = linear_regression(votes, values)
        print(
            f"A page: {intercept:,.0f} + {slope:.2f} {unit} a vote (r = {correlation(votes, values):.3f}).",
            f"Pages needed by that line: {ceil(slope * most / (limit - intercept))}",
        )


if __name__ == "__main__":
    main()
