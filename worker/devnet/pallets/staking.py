"""The one part of Asset Hub's staking pallet that a miner calls: pruning old eras. It has no stakers."""

from worker.devnet.pallets.base import Origin, Pallet, Pays, signer
from worker.devnet.storage import Draft
from worker.devnet.types import U32, Enum

PRUNING_STEP = Enum.plain(
    "pallet_staking_async::pallet::pallet::PruningStep",
    "ErasStakersPaged ErasStakersOverview ErasValidatorPrefs ClaimedRewards ErasValidatorReward "
    "ErasRewardPoints SingleEntryCleanups ValidatorSlashInEra ErasValidatorIncentiveWeight",
)
STEPS = [(name,) for name in PRUNING_STEP.variants]


class Staking(Pallet):
    name, index, crate = "Staking", 9, "pallet_staking_async"
    errors = "EraNotPrunable"

    def __init__(self, old_eras: int) -> None:
        super().__init__()
        self._old_eras = old_eras
        self.pruning = self.item("EraPruningState", PRUNING_STEP, [U32])
        self.calls = {"prune_era_step": {"era": U32}}
        self.call_indices = {"prune_era_step": 32}
        self.events = {"EraPruned": {"index": U32}}

    def on_genesis(self, draft: Draft) -> None:
        for era in range(self._old_eras):
            self.pruning.put(draft, era, value=STEPS[0])

    def prune_era_step(self, draft: Draft, origin: Origin, era: int) -> Pays:
        signer(origin)
        step = self.pruning.get(draft, era)
        self.ensure(step, "EraNotPrunable")
        if step == STEPS[-1]:
            self.pruning.put(draft, era, value=None)
            self.emit(draft, "EraPruned", era)
        else:
            self.pruning.put(draft, era, value=STEPS[STEPS.index(step) + 1])
        return Pays.NO
