//! The `ElectionProvider`: how staking starts a round and takes its result.

use crate::round::{self, Ballots, CurrentPhase, Phase, Round, Totals};
use crate::{signed, verifier, BallotOf, ClaimOf, PageOf, WeightInfo};
use alloc::collections::BTreeMap;
use frame_election_provider_support::{
    BoundedSupport, BoundedSupports, BoundedSupportsOf, ElectionProvider, InstantElectionProvider,
};
use frame_support::pallet_prelude::*;
use frame_system::pallet_prelude::BlockNumberFor;

/// The verified election as an [`ElectionProvider`].
///
/// Call `start`, wait until `status` gives a weight, and then `elect` each page, from the highest down.
/// Page 0 ends the round. A page lists the winners that are backed on it, and page 0 lists every winner.
pub struct Provider<T>(PhantomData<T>);

/// Why a round did not start, or a page was not given.
#[derive(Debug, PartialEq, Eq)]
pub enum ElectionError {
    /// A round is already under way.
    Ongoing,
    /// No round is in the `Done` phase.
    NotReady,
    /// There is no such page.
    BadPageIndex,
    /// No solution passed, and the fallback elected nobody.
    NothingPassed,
}

impl<T: signed::Config> ElectionProvider for Provider<T> {
    type AccountId = T::AccountId;
    type BlockNumber = BlockNumberFor<T>;
    type Error = ElectionError;
    type MaxWinnersPerPage = T::MaxWinners;
    type MaxBackersPerWinner = T::VoterSnapshotPerBlock;
    type MaxBackersPerWinnerFinal = AllVoters<T>;
    type Pages = T::Pages;
    type DataProvider = T::DataProvider;

    fn start() -> Result<(), ElectionError> {
        ensure!(CurrentPhase::<T>::get() == Phase::Off, ElectionError::Ongoing);
        round::Pallet::<T>::enter(Phase::Snapshot(T::Pages::get()));
        Ok(())
    }

    /// The blocks from `start` to `Done` if a solution is submitted at once, and no better one follows.
    fn duration() -> BlockNumberFor<T> {
        T::Pages::get().saturating_mul(2).saturating_add(T::SignedPhase::get()).saturating_add(2).into()
    }

    fn status() -> Result<Option<Weight>, ()> {
        match CurrentPhase::<T>::get() {
            Phase::Off => Err(()),
            Phase::Done => Ok(Some(T::WeightInfo::export_page(T::VoterSnapshotPerBlock::get()))),
            _ => Ok(None),
        }
    }

    fn elect(page: u32) -> Result<BoundedSupportsOf<Self>, ElectionError> {
        ensure!(CurrentPhase::<T>::get() == Phase::Done, ElectionError::NotReady);
        ensure!(page < T::Pages::get(), ElectionError::BadPageIndex);
        let supports = match verifier::Pallet::<T>::queued(page) {
            Some((claim, rows)) => Ok(Self::supports(page, &claim, &rows)),
            None => Self::fall_back(page).ok_or(ElectionError::NothingPassed),
        };
        if page == 0 {
            round::Pallet::<T>::end_round();
        }
        supports
    }
}

impl<T: signed::Config> Provider<T> {
    /// A page of weights that has passed, by winner, in accounts and whole stakes.
    fn supports(page: u32, claim: &ClaimOf<T>, rows: &PageOf<T>) -> BoundedSupportsOf<Self> {
        let ballots = Ballots::<T>::get(Round::<T>::get(), page);
        let unbacked = || BoundedSupport { total: 0, voters: BoundedVec::new() };
        let mut supports: BTreeMap<_, _> =
            claim.winners.iter().map(|&(target, _)| (target, unbacked())).collect();
        let unit = claim.unit().unwrap_or(1);
        for row in rows {
            for (target, stake) in row.whole_stakes(unit).filter(|&(_, stake)| stake > 0) {
                if let (Some(ballot), Some(support)) =
                    (ballots.get(row.voter as usize), supports.get_mut(&target))
                {
                    support.total = stake.saturating_add(support.total);
                    // There is room for every voter of a page, and each backs a winner at most once.
                    support.voters.force_push((ballot.who.clone(), stake));
                }
            }
        }
        let targets = round::Pallet::<T>::targets();
        let listed = supports.into_iter().filter(|(_, support)| page == 0 || support.total > 0);
        let named =
            listed.filter_map(|(target, support)| Some((targets.get(target as usize)?.clone(), support)));
        BoundedSupports(BoundedVec::truncate_from(named.collect()))
    }

    /// The fallback elects once, from the top page. An election on each page would fill the seats many times.
    fn fall_back(page: u32) -> Option<BoundedSupportsOf<Self>> {
        if !T::Fallback::bother() {
            return None;
        }
        if page != round::Pallet::<T>::top_page() {
            return Some(BoundedSupports(BoundedVec::new()));
        }
        let targets = round::Pallet::<T>::targets().into_inner();
        let voter = |ballot: BallotOf<T>| {
            let votes = ballot.votes.iter().filter_map(|&vote| targets.get(usize::from(vote)).cloned());
            (ballot.who, ballot.stake, BoundedVec::truncate_from(votes.collect()))
        };
        let voters = Ballots::<T>::get(Round::<T>::get(), page).into_iter().map(voter).collect();
        T::Fallback::instant_elect(voters, targets, Totals::<T>::get().seats).ok()
    }
}

/// The most voters in a snapshot. There is no other limit on a winner's backers.
pub struct AllVoters<T>(PhantomData<T>);

impl<T: round::Config> Get<u32> for AllVoters<T> {
    fn get() -> u32 {
        T::Pages::get().saturating_mul(T::VoterSnapshotPerBlock::get())
    }
}
