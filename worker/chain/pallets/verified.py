"""The paper's protocol, in the shape of the multi-block pallet."""

from collections.abc import Mapping

from worker.chain.encoding import PagedSnapshot, capped
from worker.chain.encoding.exact_weights import decode_claim, decode_solution
from worker.chain.feasibility import Requirements
from worker.chain.findings import Finding, examine_weights
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.rounds import Entry, ExactWeights, Terms
from worker.chain.substrate.client import Block
from worker.chain.substrate.runtime import Runtime


class Verified(MultiBlock):
    """The adapter of a pallet whose claim is a committee with its supports, and whose pages hold weights."""

    name = "verified"
    generation = 3
    checks_at_once = True
    pallet = "VerifiedElection"
    verifier_pallet = "VerifiedElectionVerifier"
    signed_pallet = "VerifiedElectionSigned"

    def _most_votes(self, runtime: Runtime) -> int | None:
        return None

    async def terms(self, block: Block, seats: int) -> Terms:
        return Terms(Requirements(winners=seats), ExactWeights())

    async def examine(
        self,
        block: Block,
        round: int,
        entry: Entry,
        pages: Mapping[int, bytes],
        snapshot: PagedSnapshot,
        requirements: Requirements,
    ) -> Finding:
        claim = await block.raw(self.signed_pallet, "SubmissionClaim", round, entry.account)
        return examine_weights(decode_solution(claim or b"", pages, snapshot), snapshot, requirements.winners)

    async def examine_queued(self, block: Block, round: int, snapshot: PagedSnapshot) -> Finding:
        """The queued committee and its supports. The wire format does not give its weights."""
        # The bytes are read, since FRAME's metadata describes a u256 as four words.
        solution = decode_claim(await block.raw(self.verifier_pallet, "QueuedClaim", round) or b"")
        return Finding(solution, capped(solution.score))
