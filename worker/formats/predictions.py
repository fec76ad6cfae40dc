"""The staking miner's two prediction files. Their amounts are whole planck, written in tokens."""

import time
from collections.abc import Mapping

from worker.formats.snapshot import Ballot, Snapshot
from worker.model import Solution
from worker.tokens import Token

PREDICTION_FILES = "validators_prediction.json", "nominators_prediction.json"

Backers = dict[str, dict[str, int]]
"""What each winner gets from each voter."""


def prediction_documents(
    snapshot: Snapshot, solution: Solution, overrides: object = None
) -> dict[str, dict[str, object]]:
    """The content of each file, by its name. Both record the `overrides` of a what-if."""
    what_if = {"overrides": overrides} if overrides else {}
    backers, token = backers_of(snapshot, solution), snapshot.token
    totals = {winner: sum(amounts.values()) for winner, amounts in backers.items()}
    winners = sorted(totals, key=lambda winner: -totals[winner])
    metadata = {
        "timestamp": str(int(time.time())),
        "desired_validators": len(winners),
        "round": snapshot.round or 0,
        "block_number": snapshot.block_number or 0,
        "solution_score": Solution(solution.winners, tuple(totals.values()), {}).score._asdict(),
        "data_source": (snapshot.data_source or "snapshot").lower(),
    }
    validators = [_validator(winner, backers[winner], token) for winner in winners]
    nominators = [
        _nominator(ballot, backers, token) for ballot in snapshot.ballots() if ballot[2] != [ballot[0]]
    ]
    return {
        PREDICTION_FILES[0]: {**what_if, "metadata": metadata, "results": validators},
        PREDICTION_FILES[1]: {**what_if, "nominators": nominators},
    }


def backers_of(snapshot: Snapshot, solution: Solution) -> Backers:
    """The solution's weights in whole votes, by account."""
    election = snapshot.election
    backers: Backers = {election.candidates[winner]: {} for winner in solution.winners}
    for voter, weights in solution.weights.items():
        for winner, amount in _whole_amounts(weights, solution.scale).items():
            if amount:
                backers[election.candidates[winner]][election.voters[voter]] = amount
    return backers


def _whole_amounts(weights: Mapping[int, int], scale: int) -> dict[int, int]:
    """Round by largest remainders, so that a voter still gives exactly its stake."""
    amounts = {winner: weight // scale for winner, weight in weights.items()}
    left = sum(weights.values()) // scale - sum(amounts.values())
    for winner in sorted(weights, key=lambda winner: -(weights[winner] % scale))[:left]:
        amounts[winner] += 1
    return amounts


def _validator(account: str, amounts: Mapping[str, int], token: Token) -> dict[str, object]:
    others = sorted((voter for voter in amounts if voter != account), key=lambda voter: -amounts[voter])
    return {
        "account": account,
        "total_stake": token.exact(sum(amounts.values())),
        "self_stake": token.exact(amounts.get(account, 0)),
        "nominator_count": len(others),
        "nominators": [
            {"address": voter, "allocated_stake": token.exact(amounts[voter])} for voter in others
        ],
    }


def _nominator(ballot: Ballot, backers: Backers, token: Token) -> dict[str, object]:
    account, stake, targets = ballot
    elected = [target for target in targets if target in backers]
    return {
        "address": account,
        "stake": token.exact(stake),
        "active_validators": [
            {"validator": winner, "allocated_stake": token.exact(backers[winner][account])}
            for winner in elected
            if account in backers[winner]
        ],
        "inactive_validators": [winner for winner in elected if account not in backers[winner]],
        "waiting_validators": [target for target in targets if target not in backers],
    }
