//! The order of the submissions, and what becomes of their deposits.

use super::*;
use crate::verifier::{Progress, Verdict};
use frame_support::traits::tokens::{Fortitude, Precision};
use sp_runtime::traits::Saturating;

impl<T: Config> Pallet<T> {
    /// Puts a claim in its place. If the queue is full, it ejects the weakest entry that is not being checked.
    pub(super) fn enqueue(round: u32, who: &T::AccountId, score: ElectionScore) -> DispatchResult {
        let queue = SortedScores::<T>::get(round);
        if queue.is_full() {
            let weakest = queue.iter().find(|(other, _)| !verifier::Pallet::<T>::is_checking(other));
            let (other, _) = weakest.filter(|(_, weakest)| *weakest < score).ok_or(Error::<T>::QueueFull)?;
            if let Some(metadata) = Self::remove(round, other) {
                Self::release(other, metadata.deposit);
                Self::deposit_event(Event::Ejected(round, other.clone()));
            }
        }
        SortedScores::<T>::try_mutate(round, |queue| {
            let place = queue.partition_point(|(_, other)| *other < score);
            queue.try_insert(place, (who.clone(), score)).map_err(|_| Error::<T>::QueueFull.into())
        })
    }

    /// Deletes a submission. Its deposit is still held.
    pub(super) fn remove(round: u32, who: &T::AccountId) -> Option<MetadataOf<T>> {
        let metadata = SubmissionMetadataStorage::<T>::take(round, who)?;
        for (page, _) in (0..=u32::MAX).zip(&metadata.pages).filter(|(_, &stored)| stored) {
            SubmissionStorage::<T>::remove((round, who, page));
        }
        SubmissionClaim::<T>::remove(round, who);
        AnnouncedPages::<T>::remove(round, who);
        let mut queue = SortedScores::<T>::take(round);
        queue.retain(|(other, _)| other != who);
        if !queue.is_empty() {
            SortedScores::<T>::insert(round, queue);
        }
        Some(metadata)
    }

    /// Whose submission to check: the one under way, or else the best that claims to beat the queued solution.
    pub(crate) fn contender(must_be_complete: bool) -> Option<T::AccountId> {
        let round = Round::<T>::get();
        let is_complete = |who: &T::AccountId| {
            SubmissionMetadataStorage::<T>::get(round, who)
                .is_some_and(|metadata| metadata.stored() >= AnnouncedPages::<T>::get(round, who))
        };
        Progress::<T>::get().or_else(|| {
            let best_first = SortedScores::<T>::get(round).into_iter().rev();
            let better = best_first.take_while(|(_, score)| verifier::Pallet::<T>::is_better(score));
            better.map(|(who, _)| who).find(|who| !must_be_complete || is_complete(who))
        })
    }

    /// Has the next page of a submission checked, and settles the submission if that decides it.
    pub(crate) fn check_next_page(who: &T::AccountId) -> Weight {
        let (round, page) = (Round::<T>::get(), verifier::Pallet::<T>::next_page());
        let claim = SubmissionClaim::<T>::get(round, who).unwrap_or_default();
        let rows = SubmissionStorage::<T>::get((round, who, page)).unwrap_or_default();
        let (verdict, weight) = verifier::Pallet::<T>::check_page(who, &claim, &rows);
        if verdict == Verdict::Pending {
            return weight;
        }
        Self::settle(round, who, verdict);
        weight.saturating_add(T::WeightInfo::settle())
    }

    /// Deletes a submission that has been checked, and rewards or slashes its owner.
    fn settle(round: u32, who: &T::AccountId, verdict: Verdict) {
        let Some(SubmissionMetadata { deposit, fee, reward, .. }) = Self::remove(round, who) else { return };
        if verdict == Verdict::Passed {
            Self::release(who, deposit);
            let paid = T::Currency::mint_into(who, reward.saturating_add(fee)).unwrap_or_default();
            Self::deposit_event(Event::Rewarded(round, who.clone(), paid));
        } else {
            Self::deposit_event(Event::Slashed(round, who.clone(), Self::burn(who, deposit)));
        }
    }

    /// The deposit for this many pages, with the queue as long as it is.
    pub(crate) fn deposit(pages: u32) -> BalanceOf<T> {
        let entries = SortedScores::<T>::decode_len(Round::<T>::get()).unwrap_or(0);
        let base = T::DepositBase::get().saturating_mul(BalanceOf::<T>::from(2u32).saturating_pow(entries));
        base.saturating_add(T::DepositPerPage::get().saturating_mul(pages.into()))
    }

    /// Holds the deposit that a submission needs after a call, and records that call's fee.
    ///
    /// The account may have deposits from other rounds under the same reason, so only the difference moves.
    pub(super) fn charge(who: &T::AccountId, metadata: &mut MetadataOf<T>, call: &Call<T>) -> DispatchResult {
        let needed = Self::deposit(metadata.stored());
        if needed > metadata.deposit {
            T::Currency::hold(
                &HoldReason::SignedSubmission.into(),
                who,
                needed.saturating_sub(metadata.deposit),
            )?;
        } else if needed < metadata.deposit {
            Self::release(who, metadata.deposit.saturating_sub(needed));
        }
        metadata.deposit = needed;
        let fee = T::EstimateCallFee::estimate_call_fee(call, ().into());
        metadata.fee = metadata.fee.saturating_add(fee).min(T::MaxFeeRefund::get());
        Ok(())
    }

    /// Returns as much of a deposit as is still held. A verdict must not depend on whether that is all.
    pub(super) fn release(who: &T::AccountId, deposit: BalanceOf<T>) {
        let _ =
            T::Currency::release(&HoldReason::SignedSubmission.into(), who, deposit, Precision::BestEffort);
    }

    /// Burns as much of a deposit as is still held, and returns that amount.
    pub(super) fn burn(who: &T::AccountId, deposit: BalanceOf<T>) -> BalanceOf<T> {
        let reason = HoldReason::SignedSubmission.into();
        T::Currency::burn_held(&reason, who, deposit, Precision::BestEffort, Fortitude::Force)
            .unwrap_or_default()
    }
}
