//! What each block does: it moves the round on by one step, and deletes one page of a round that has ended.

use crate::round::{self, CurrentPhase, NextToClear, Phase, Round, Waited};
use crate::verifier::{self, QueuedSolutionScore};
use crate::{signed, MaxVotes, WeightInfo};
use frame_support::pallet_prelude::*;

pub(crate) fn run_block<T: signed::Config>() -> Weight {
    let cleared = clear_old_page::<T>();
    let work = match CurrentPhase::<T>::get() {
        Phase::Off | Phase::Done => Weight::zero(),
        Phase::Snapshot(page) => take_snapshot::<T>(page),
        Phase::Signed(0) if !keep_waiting::<T>() => {
            round::Pallet::<T>::enter(Phase::SignedValidation(0));
            check::<T>(false).unwrap_or_default()
        }
        Phase::Signed(left) => {
            if keep_waiting::<T>() {
                Waited::<T>::mutate(|blocks| *blocks = blocks.saturating_add(1));
            } else {
                round::Pallet::<T>::enter(Phase::Signed(left.saturating_sub(1)));
            }
            check::<T>(true).unwrap_or_default()
        }
        Phase::SignedValidation(_) => check::<T>(false).unwrap_or_else(|| {
            round::Pallet::<T>::enter(Phase::Done);
            Weight::zero()
        }),
    };
    T::WeightInfo::idle().saturating_add(cleared).saturating_add(work)
}

fn take_snapshot<T: signed::Config>(page: u32) -> Weight {
    let Some(weight) = round::Pallet::<T>::take_snapshot(page) else {
        round::Pallet::<T>::deposit_event(round::Event::SnapshotFailed);
        return T::WeightInfo::store_targets(T::TargetSnapshotPerBlock::get());
    };
    let signed = Phase::Signed(T::SignedPhase::get().saturating_sub(1));
    round::Pallet::<T>::enter(page.checked_sub(1).map_or(signed, Phase::Snapshot));
    weight
}

/// Whether the signed phase stands still, because nothing has passed and the wait is not over.
fn keep_waiting<T: signed::Config>() -> bool {
    !QueuedSolutionScore::<T>::contains_key(Round::<T>::get())
        && T::MaxWait::get().is_none_or(|most| Waited::<T>::get() < most)
}

/// Checks one page, if there is a submission to check.
fn check<T: signed::Config>(must_be_complete: bool) -> Option<Weight> {
    signed::Pallet::<T>::contender(must_be_complete).map(|who| signed::Pallet::<T>::check_next_page(&who))
}

/// A round has more blocks than pages, so this never falls more than one round behind.
pub(crate) fn clear_old_page<T: signed::Config>() -> Weight {
    let (round, page) = NextToClear::<T>::get();
    if round >= Round::<T>::get() {
        return Weight::zero();
    }
    round::Pallet::<T>::clear_page(round, page);
    verifier::Pallet::<T>::clear_page(round, page);
    let is_last = page >= round::Pallet::<T>::top_page();
    NextToClear::<T>::put(if is_last {
        (round.saturating_add(1), 0)
    } else {
        (round, page.saturating_add(1))
    });
    T::WeightInfo::clear_page()
}

/// Panics if the runtime's limits are unusable. It runs in the runtime's tests, never on the chain.
pub(crate) fn assert_limits<T: signed::Config>() {
    let (voters, targets) = (T::VoterSnapshotPerBlock::get(), T::TargetSnapshotPerBlock::get());
    let limits =
        [T::Pages::get(), voters, T::MaxWinners::get(), T::SignedPhase::get(), T::MaxSubmissions::get()];
    assert!(!limits.contains(&0), "a limit of the election is 0");
    assert!(targets <= 1 << 16, "a target's index must fit two bytes");
    assert!(T::MaxWinners::get() <= targets, "there are more seats than targets");
    assert!(T::Pages::get().checked_mul(voters).is_some(), "there must be fewer than 2^32 voters");

    let votes = voters.saturating_mul(MaxVotes::<T>::get());
    let always = T::WeightInfo::idle().saturating_add(T::WeightInfo::clear_page());
    for (step, weight) in [
        ("taking the targets", T::WeightInfo::store_targets(targets)),
        ("taking a full page", T::WeightInfo::store_voters(voters)),
        (
            "checking a full page",
            T::WeightInfo::check(targets, voters, votes, votes).saturating_add(T::WeightInfo::settle()),
        ),
        ("exporting a full page", T::WeightInfo::export_page(voters)),
    ] {
        let fits = always.saturating_add(weight).all_lte(T::BlockWeights::get().max_block);
        assert!(fits, "{step} does not fit a block: use more and smaller pages");
    }
}
