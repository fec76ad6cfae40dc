"""The paper's protocol, in the shape of the multi-block pallet."""

from worker.chain.feasibility import Requirements
from worker.chain.pallets.multi_block import MultiBlock
from worker.chain.rounds import ExactWeights, Terms
from worker.chain.substrate.client import Block


class Verified(MultiBlock):
    """Its claim is the committee with its supports, and its pages hold exact weights."""

    name = "verified"
    checks_at_once = True
    pallet = "VerifiedElection"
    verifier_pallet = "VerifiedElectionVerifier"
    signed_pallet = "VerifiedElectionSigned"

    async def terms(self, block: Block, seats: int) -> Terms:
        return Terms(Requirements(winners=seats), ExactWeights())
