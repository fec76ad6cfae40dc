//! `VerifiedElection`: the number and phase of the round, and its snapshot of targets and voters.

use crate::{BallotOf, PerTarget, PerVoter, WeightInfo};
use alloc::{collections::BTreeMap, collections::BTreeSet, vec::Vec};
use frame_election_provider_support::{
    DataProviderBounds, ElectionDataProvider, InstantElectionProvider, VoterOf,
};
use frame_support::{pallet_prelude::*, storage::unhashed};
use frame_system::pallet_prelude::*;
use phragmms_verifier::{Ballot, Election};
use sp_core::H256;

pub use pallet::*;

/// Where a round stands. The indices are those of the multi-block pallet.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo,
)]
pub enum Phase {
    /// No election has been asked for.
    #[default]
    #[codec(index = 0)]
    Off,
    /// The next block stores this page of voters, or the targets if it is `Pages`.
    #[codec(index = 4)]
    Snapshot(u32),
    /// Calls are accepted, for at least this many more blocks.
    #[codec(index = 1)]
    Signed(u32),
    /// The submissions that still claim to be better are verified. The number is always 0.
    #[codec(index = 2)]
    SignedValidation(u32),
    /// The result is ready to be taken.
    #[codec(index = 5)]
    Done,
}

#[frame_support::pallet]
pub mod pallet {
    use super::*;

    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// The number of pages of voters, which is also the number of blocks that a check takes.
        #[pallet::constant]
        type Pages: Get<u32>;
        /// The most voters on a page.
        #[pallet::constant]
        type VoterSnapshotPerBlock: Get<u32>;
        /// The most targets: at most 65,536.
        #[pallet::constant]
        type TargetSnapshotPerBlock: Get<u32>;
        /// The most seats.
        #[pallet::constant]
        type MaxWinners: Get<u32>;
        /// For how many blocks calls are accepted once a solution has passed, or the wait is over.
        #[pallet::constant]
        type SignedPhase: Get<u32>;
        /// How many blocks to wait for a solution that passes. `None` waits for ever, as the paper does.
        #[pallet::constant]
        type MaxWait: Get<Option<u32>>;
        /// The source of the targets, the voters and the number of seats.
        type DataProvider: ElectionDataProvider<
            AccountId = Self::AccountId,
            BlockNumber = BlockNumberFor<Self>,
        >;
        /// Elects from the first page of voters taken, if nothing passed. `NoElection` fails the round.
        type Fallback: InstantElectionProvider<
            AccountId = Self::AccountId,
            DataProvider = Self::DataProvider,
            MaxWinnersPerPage = Self::MaxWinners,
            MaxBackersPerWinner = Self::VoterSnapshotPerBlock,
        >;
        /// The weights of all three pallets.
        type WeightInfo: WeightInfo;
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// The round went from one kind of phase to another.
        PhaseTransitioned { from: Phase, to: Phase },
        /// The data provider failed, or gave no seats or too much. The next block asks it again.
        SnapshotFailed,
    }

    /// The number of rounds that have ended.
    #[pallet::storage]
    pub type Round<T> = StorageValue<_, u32, ValueQuery>;

    #[pallet::storage]
    pub type CurrentPhase<T> = StorageValue<_, Phase, ValueQuery>;

    /// The blocks for which this round has waited for a solution that passes.
    #[pallet::storage]
    pub type Waited<T> = StorageValue<_, u32, ValueQuery>;

    /// The round and page that are to be deleted next, once that round has ended.
    #[pallet::storage]
    pub type NextToClear<T> = StorageValue<_, (u32, u32), ValueQuery>;

    /// The seats of a round.
    #[pallet::storage]
    pub type DesiredTargets<T> = StorageMap<_, Twox64Concat, u32, u32>;

    /// The targets, by round, under the last page.
    #[pallet::storage]
    pub type PagedTargetSnapshot<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, u32, PerTarget<T, T::AccountId>>;

    #[pallet::storage]
    pub type PagedTargetSnapshotHash<T> = StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, u32, H256>;

    /// The voters as the data provider gave them, by round and page. Only clients read it.
    #[pallet::storage]
    pub type PagedVoterSnapshot<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, u32, PerVoter<T, VoterOf<T::DataProvider>>>;

    #[pallet::storage]
    pub type PagedVoterSnapshotHash<T> = StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, u32, H256>;

    /// The same voters with two bytes for a vote in place of an account, which keeps a check's proof small.
    #[pallet::storage]
    pub type Ballots<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, u32, PerVoter<T, BallotOf<T>>, ValueQuery>;

    /// The totals of the latest snapshot.
    #[pallet::storage]
    pub type Totals<T> = StorageValue<_, Election, ValueQuery>;
}

impl<T: Config> Pallet<T> {
    /// The page that is taken, checked and exported first. The targets are stored under it.
    pub(crate) fn top_page() -> u32 {
        T::Pages::get().saturating_sub(1)
    }

    pub(crate) fn enter(to: Phase) {
        let from = CurrentPhase::<T>::get();
        CurrentPhase::<T>::put(to);
        if core::mem::discriminant(&from) != core::mem::discriminant(&to) {
            Self::deposit_event(Event::PhaseTransitioned { from, to });
        }
    }

    pub(crate) fn end_round() {
        Round::<T>::mutate(|round| *round = round.saturating_add(1));
        Waited::<T>::kill();
        Self::enter(Phase::Off);
    }

    pub(crate) fn targets() -> PerTarget<T, T::AccountId> {
        PagedTargetSnapshot::<T>::get(Round::<T>::get(), Self::top_page()).unwrap_or_default()
    }

    /// Takes the part of the snapshot that `Phase::Snapshot(page)` names. The data provider weighs itself.
    pub(crate) fn take_snapshot(page: u32) -> Option<Weight> {
        let at_most = |count: u32| DataProviderBounds { count: Some(count.into()), size: None };
        if page > Self::top_page() {
            let seats = T::DataProvider::desired_targets().ok()?;
            let targets =
                T::DataProvider::electable_targets(at_most(T::TargetSnapshotPerBlock::get()), 0).ok()?;
            Self::store_targets(seats, targets.try_into().ok()?)
        } else {
            let voters =
                T::DataProvider::electing_voters(at_most(T::VoterSnapshotPerBlock::get()), page).ok()?;
            Some(Self::store_voters(page, voters.try_into().ok()?))
        }
    }

    /// Stores each target once, and no more seats than they can fill.
    pub(crate) fn store_targets(seats: u32, mut targets: PerTarget<T, T::AccountId>) -> Option<Weight> {
        let weight = T::WeightInfo::store_targets(targets.len() as u32);
        let mut seen = BTreeSet::new();
        targets.retain(|target| seen.insert(target.clone()));
        let seats = seats.min(targets.len() as u32);
        if !(1..=T::MaxWinners::get()).contains(&seats) {
            return None;
        }
        let (round, page) = (Round::<T>::get(), Self::top_page());
        let hash = store_and_hash(&PagedTargetSnapshot::<T>::hashed_key_for(round, page), &targets);
        PagedTargetSnapshotHash::<T>::insert(round, page, hash);
        DesiredTargets::<T>::insert(round, seats);
        Totals::<T>::put(Election { seats, targets: targets.len() as u32, total_stake: 0 });
        Some(weight)
    }

    pub(crate) fn store_voters(page: u32, voters: PerVoter<T, VoterOf<T::DataProvider>>) -> Weight {
        let round = Round::<T>::get();
        let hash = store_and_hash(&PagedVoterSnapshot::<T>::hashed_key_for(round, page), &voters);
        PagedVoterSnapshotHash::<T>::insert(round, page, hash);

        let stake: u128 = voters.iter().map(|voter| u128::from(voter.1)).sum();
        Totals::<T>::mutate(|totals| totals.total_stake = totals.total_stake.saturating_add(stake));

        let indices: BTreeMap<_, _> = Self::targets().into_iter().zip(0..=u16::MAX).collect();
        let ballot = |(who, stake, targets): VoterOf<T::DataProvider>| {
            let mut votes: Vec<u16> =
                targets.iter().filter_map(|target| indices.get(target).copied()).collect();
            votes.sort_unstable();
            votes.dedup();
            Ballot { who, stake, votes: BoundedVec::truncate_from(votes) }
        };
        let weight = T::WeightInfo::store_voters(voters.len() as u32);
        Ballots::<T>::insert(
            round,
            page,
            BoundedVec::truncate_from(voters.into_iter().map(ballot).collect()),
        );
        weight
    }

    pub(crate) fn clear_page(round: u32, page: u32) {
        DesiredTargets::<T>::remove(round);
        PagedTargetSnapshot::<T>::remove(round, page);
        PagedTargetSnapshotHash::<T>::remove(round, page);
        PagedVoterSnapshot::<T>::remove(round, page);
        PagedVoterSnapshotHash::<T>::remove(round, page);
        Ballots::<T>::remove(round, page);
    }
}

/// Stores a value and returns the hash of its bytes, encoding it only once.
fn store_and_hash(key: &[u8], value: &impl Encode) -> H256 {
    let bytes = value.encode();
    unhashed::put_raw(key, &bytes);
    sp_io::hashing::blake2_256(&bytes).into()
}
