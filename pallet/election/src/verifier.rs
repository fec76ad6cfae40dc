//! `VerifiedElectionVerifier`: the check that is under way, and the best solution that has passed.

use crate::round::{self, Ballots, Round, Totals};
use crate::{ClaimOf, PageOf, PerTarget, WeightInfo};
use alloc::{string::ToString, vec, vec::Vec};
use frame_support::pallet_prelude::*;
use phragmms_verifier::{Check, Condition, Fault, Sums, Tally};
use sp_npos_elections::ElectionScore;

pub use pallet::*;

/// Whether a check is under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Status {
    /// This page is checked next.
    Ongoing(u32),
    #[default]
    Nothing,
}

/// Where a check stands after a page.
#[derive(Debug, PartialEq)]
pub(crate) enum Verdict {
    Pending,
    Passed,
    Failed,
}

#[frame_support::pallet]
pub mod pallet {
    use super::*;

    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config + round::Config {}

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A page is feasible, and backs this many winners.
        Verified(u32, u32),
        /// A solution with this score passed, and replaces one with the second score.
        Queued(ElectionScore, Option<ElectionScore>),
        /// The check ended at this page. There is one event for each failed condition, with its cause in UTF-8.
        VerificationFailed(u32, Condition, Vec<u8>),
    }

    /// A score whose least support every claim must exceed.
    #[pallet::storage]
    pub type MinimumScore<T> = StorageValue<_, ElectionScore>;

    #[pallet::storage]
    pub type StatusStorage<T> = StorageValue<_, Status, ValueQuery>;

    /// Whose submission is being checked.
    #[pallet::storage]
    pub type Progress<T: Config> = StorageValue<_, T::AccountId>;

    /// What its pages so far add up to. It is apart from `Progress`, which every call reads.
    #[pallet::storage]
    pub type PartialSums<T: Config> = StorageValue<_, Sums<PerTarget<T, Tally>>>;

    /// The score of a round's queued solution: the best that has passed.
    #[pallet::storage]
    pub type QueuedSolutionScore<T> = StorageMap<_, Twox64Concat, u32, ElectionScore>;

    #[pallet::storage]
    pub type QueuedClaim<T: Config> = StorageMap<_, Twox64Concat, u32, ClaimOf<T>>;

    /// Pages of weights, by round and (slot, page). A check fills the slot that is not queued, page by page.
    #[pallet::storage]
    pub type CheckedPages<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, (bool, u32), PageOf<T>, ValueQuery>;

    /// The slot of `CheckedPages` that holds the queued solution.
    #[pallet::storage]
    pub type QueuedSlot<T> = StorageValue<_, bool, ValueQuery>;
}

/// The score that a claim has if it is true. A claim with no winners or too many decimals has none.
pub(crate) fn score_of<T: Config>(claim: &ClaimOf<T>) -> Option<ElectionScore> {
    let [minimal_stake, sum_stake, sum_stake_squared] = claim.score()?;
    Some(ElectionScore { minimal_stake, sum_stake, sum_stake_squared })
}

/// The number of weights on a page.
pub(crate) fn share_count<T: Config>(page: &PageOf<T>) -> u32 {
    page.iter().fold(0, |count, row| count.saturating_add(row.shares.len() as u32))
}

impl<T: Config> Pallet<T> {
    /// Whether a score's least support is above those of the queued solution and of the minimum.
    pub(crate) fn is_better(score: &ElectionScore) -> bool {
        let to_beat = [QueuedSolutionScore::<T>::get(Round::<T>::get()), MinimumScore::<T>::get()];
        to_beat.iter().flatten().all(|other| score.minimal_stake > other.minimal_stake)
    }

    pub(crate) fn is_checking(who: &T::AccountId) -> bool {
        Progress::<T>::get().as_ref() == Some(who)
    }

    pub(crate) fn next_page() -> u32 {
        match StatusStorage::<T>::get() {
            Status::Ongoing(page) => page,
            Status::Nothing => round::Pallet::<T>::top_page(),
        }
    }

    /// Checks the next page of a submission, or the first if no check is under way.
    pub(crate) fn check_page(who: &T::AccountId, claim: &ClaimOf<T>, rows: &PageOf<T>) -> (Verdict, Weight) {
        let (round, page, election) = (Round::<T>::get(), Self::next_page(), Totals::<T>::get());
        let ballots = Ballots::<T>::get(round, page);
        let votes =
            ballots.iter().fold(0u32, |count, ballot| count.saturating_add(ballot.votes.len() as u32));
        let voters = ballots.len().max(rows.len()) as u32;
        let weight = T::WeightInfo::check(election.targets, voters, votes, share_count::<T>(rows));

        let mut sums = PartialSums::<T>::take().unwrap_or_else(|| {
            Sums::new(BoundedVec::truncate_from(vec![Tally::default(); election.targets as usize]))
        });
        let checked = Check::new(&election, claim).and_then(|check| {
            let backed = check.add_page(&mut sums, page, &ballots, rows)?;
            Self::deposit_event(Event::Verified(page, backed));
            CheckedPages::<T>::insert(round, (!QueuedSlot::<T>::get(), page), rows);
            Ok(check)
        });
        let verdict = match (checked, page.checked_sub(1)) {
            (Err(fault), _) => Self::conclude(page, claim, vec![fault]),
            (Ok(check), None) => Self::conclude(page, claim, check.faults(&sums)),
            (Ok(_), Some(next)) => {
                StatusStorage::<T>::put(Status::Ongoing(next));
                Progress::<T>::put(who);
                PartialSums::<T>::put(sums);
                Verdict::Pending
            }
        };
        (verdict, weight)
    }

    /// Ends the check, and queues the solution if it has no faults.
    fn conclude(page: u32, claim: &ClaimOf<T>, faults: Vec<Fault>) -> Verdict {
        StatusStorage::<T>::kill();
        Progress::<T>::kill();
        for fault in &faults {
            Self::deposit_event(Event::VerificationFailed(
                page,
                fault.condition(),
                fault.to_string().into_bytes(),
            ));
        }
        let (true, Some(score)) = (faults.is_empty(), score_of::<T>(claim)) else {
            return Verdict::Failed;
        };
        let round = Round::<T>::get();
        Self::deposit_event(Event::Queued(score, QueuedSolutionScore::<T>::get(round)));
        QueuedSolutionScore::<T>::insert(round, score);
        QueuedClaim::<T>::insert(round, claim);
        QueuedSlot::<T>::mutate(|slot| *slot = !*slot);
        Verdict::Passed
    }

    /// The queued solution's claim, and one page of its weights.
    pub(crate) fn queued(page: u32) -> Option<(ClaimOf<T>, PageOf<T>)> {
        let round = Round::<T>::get();
        Some((QueuedClaim::<T>::get(round)?, CheckedPages::<T>::get(round, (QueuedSlot::<T>::get(), page))))
    }

    pub(crate) fn clear_page(round: u32, page: u32) {
        QueuedSolutionScore::<T>::remove(round);
        QueuedClaim::<T>::remove(round);
        CheckedPages::<T>::remove(round, (false, page));
        CheckedPages::<T>::remove(round, (true, page));
    }
}
