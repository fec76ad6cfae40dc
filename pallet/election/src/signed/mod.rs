//! `VerifiedElectionSigned`: the calls by which anyone submits a solution, and what they store.

mod queue;

use crate::round::{self, CurrentPhase, DesiredTargets, Phase, Round};
use crate::verifier::{self, score_of, share_count};
use crate::{schedule, ClaimOf, PageOf, WeightInfo};
use alloc::vec;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, Mutate, MutateHold};
use frame_support::traits::EstimateCallFee;
use frame_system::pallet_prelude::*;
use sp_npos_elections::ElectionScore;

pub use pallet::*;

pub type BalanceOf<T> = <<T as Config>::Currency as Inspect<<T as frame_system::Config>::AccountId>>::Balance;
pub type MetadataOf<T> = SubmissionMetadata<BalanceOf<T>, BoundedVec<bool, <T as round::Config>::Pages>>;

/// What is known of a submission without reading its claim or its pages.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct SubmissionMetadata<Balance, Flags> {
    /// What is held from its owner.
    pub deposit: Balance,
    /// The fees that are paid back if it passes.
    pub fee: Balance,
    /// What it earns if it passes.
    pub reward: Balance,
    pub claimed_score: ElectionScore,
    /// For each page, whether it is stored.
    pub pages: Flags,
}

impl<Balance, Flags: AsRef<[bool]>> SubmissionMetadata<Balance, Flags> {
    fn stored(&self) -> u32 {
        self.pages.as_ref().iter().filter(|&&stored| stored).count() as u32
    }
}

#[frame_support::pallet]
pub mod pallet {
    use super::*;

    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config + verifier::Config {
        /// Holds the deposits. Rewards are minted, and lost deposits are burned.
        type Currency: Mutate<Self::AccountId> + MutateHold<Self::AccountId, Reason: From<HoldReason>>;
        /// Tells the fee of a call, so that it can be paid back.
        type EstimateCallFee: EstimateCallFee<Call<Self>, BalanceOf<Self>>;
        /// The length of the queue.
        #[pallet::constant]
        type MaxSubmissions: Get<u32>;
        /// The deposit for entering an empty queue. It doubles for each entry.
        #[pallet::constant]
        type DepositBase: Get<BalanceOf<Self>>;
        /// The deposit for each stored page, whatever its size.
        #[pallet::constant]
        type DepositPerPage: Get<BalanceOf<Self>>;
        /// What a solution that passes earns.
        #[pallet::constant]
        type Reward: Get<BalanceOf<Self>>;
        /// The most fees that are paid back. Without a limit, a winner could rewrite its pages for free.
        #[pallet::constant]
        type MaxFeeRefund: Get<BalanceOf<Self>>;
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// The deposit for a solution.
        SignedSubmission,
    }

    /// Each event begins with the round and the submitter.
    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A claim with this score entered the queue.
        Registered(u32, T::AccountId, ElectionScore),
        /// This page was stored or removed.
        Stored(u32, T::AccountId, u32),
        /// The solution passed. The deposit is returned, and this amount is paid: the reward and the fees.
        Rewarded(u32, T::AccountId, BalanceOf<T>),
        /// The solution failed, and this deposit is lost.
        Slashed(u32, T::AccountId, BalanceOf<T>),
        /// A better claim took its place in a full queue. The deposit is returned.
        Ejected(u32, T::AccountId),
        /// Its owner cleared it after the round. The deposit is returned.
        Discarded(u32, T::AccountId),
        /// Its owner withdrew it. The deposit is lost.
        Bailed(u32, T::AccountId),
    }

    #[pallet::error]
    pub enum Error<T> {
        /// Calls are accepted only in the signed phase.
        PhaseNotSigned,
        /// The account is already in the queue.
        Duplicate,
        /// The queue is full, and no weaker entry can be ejected.
        QueueFull,
        /// The winners do not fill the seats, or there are too many decimals or pages.
        BadClaim,
        /// The least support is not above that of the queued solution and of the minimum score.
        NotBetter,
        /// The account must register before it stores a page.
        NotRegistered,
        /// There is no such page.
        BadPageIndex,
        /// The submission cannot change while it is being checked.
        BeingVerified,
        /// The account has no submission in that round.
        NoSubmission,
        /// That round has not ended.
        RoundNotOver,
        /// More pages are stored than the call says.
        BadWitnessData,
    }

    /// A round's queue, best last. Of equal scores, the earlier counts as the better.
    #[pallet::storage]
    pub type SortedScores<T: Config> = StorageMap<
        _,
        Twox64Concat,
        u32,
        BoundedVec<(T::AccountId, ElectionScore), T::MaxSubmissions>,
        ValueQuery,
    >;

    #[pallet::storage]
    pub type SubmissionMetadataStorage<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, T::AccountId, MetadataOf<T>>;

    #[pallet::storage]
    pub type SubmissionClaim<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, T::AccountId, ClaimOf<T>>;

    /// The `page_count` of each claim, so that an idle block reads no claims.
    #[pallet::storage]
    pub type AnnouncedPages<T: Config> =
        StorageDoubleMap<_, Twox64Concat, u32, Twox64Concat, T::AccountId, u32, ValueQuery>;

    /// The weights, by round, submitter and page.
    #[pallet::storage]
    pub type SubmissionStorage<T: Config> = StorageNMap<
        _,
        (NMapKey<Twox64Concat, u32>, NMapKey<Twox64Concat, T::AccountId>, NMapKey<Twox64Concat, u32>),
        PageOf<T>,
    >;

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            schedule::run_block::<T>()
        }

        fn integrity_test() {
            schedule::assert_limits::<T>();
        }
    }

    #[pallet::view_functions]
    impl<T: Config> Pallet<T> {
        /// The deposit for this many pages with the queue as it is, so before `who` is counted in it.
        pub fn deposit_for(who: T::AccountId, pages: u32) -> BalanceOf<T> {
            // Clients find a view function by its signature, which is that of the multi-block pallet.
            let _ = who;
            Self::deposit(pages)
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Enters the queue with a claim, against a deposit.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::register())]
        pub fn register(origin: OriginFor<T>, claim: ClaimOf<T>) -> DispatchResult {
            let (round, who) = Self::submitter(origin)?;
            ensure!(!SubmissionMetadataStorage::<T>::contains_key(round, &who), Error::<T>::Duplicate);
            let fills_seats = DesiredTargets::<T>::get(round) == Some(claim.winners.len() as u32);
            ensure!(fills_seats && claim.page_count <= T::Pages::get(), Error::<T>::BadClaim);
            let score = score_of::<T>(&claim).ok_or(Error::<T>::BadClaim)?;
            ensure!(verifier::Pallet::<T>::is_better(&score), Error::<T>::NotBetter);

            let mut metadata = SubmissionMetadata {
                deposit: Zero::zero(),
                fee: Zero::zero(),
                reward: T::Reward::get(),
                claimed_score: score,
                pages: BoundedVec::truncate_from(vec![false; T::Pages::get() as usize]),
            };
            SubmissionClaim::<T>::insert(round, &who, &claim);
            AnnouncedPages::<T>::insert(round, &who, claim.page_count);
            Self::charge(&who, &mut metadata, &Call::register { claim })?;
            SubmissionMetadataStorage::<T>::insert(round, &who, metadata);
            Self::enqueue(round, &who, score)?;
            Self::deposit_event(Event::Registered(round, who, score));
            Ok(())
        }

        /// Stores, replaces or removes one page of weights.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::submit_page(
            maybe_solution.as_ref().map_or(0, |rows| share_count::<T>(rows).saturating_add(rows.len() as u32))
        ))]
        pub fn submit_page(
            origin: OriginFor<T>,
            page: u32,
            maybe_solution: Option<PageOf<T>>,
        ) -> DispatchResult {
            let (round, who) = Self::submitter(origin)?;
            let mut metadata =
                SubmissionMetadataStorage::<T>::get(round, &who).ok_or(Error::<T>::NotRegistered)?;
            *metadata.pages.get_mut(page as usize).ok_or(Error::<T>::BadPageIndex)? =
                maybe_solution.is_some();
            ensure!(!verifier::Pallet::<T>::is_checking(&who), Error::<T>::BeingVerified);

            match &maybe_solution {
                Some(rows) => SubmissionStorage::<T>::insert((round, &who, page), rows),
                None => SubmissionStorage::<T>::remove((round, &who, page)),
            }
            Self::charge(&who, &mut metadata, &Call::submit_page { page, maybe_solution })?;
            SubmissionMetadataStorage::<T>::insert(round, &who, metadata);
            Self::deposit_event(Event::Stored(round, who, page));
            Ok(())
        }

        /// Withdraws a submission, and forfeits its deposit.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::bail())]
        pub fn bail(origin: OriginFor<T>) -> DispatchResult {
            let (round, who) = Self::submitter(origin)?;
            ensure!(!verifier::Pallet::<T>::is_checking(&who), Error::<T>::BeingVerified);
            let metadata = Self::remove(round, &who).ok_or(Error::<T>::NoSubmission)?;
            Self::burn(&who, metadata.deposit);
            Self::deposit_event(Event::Bailed(round, who));
            Ok(())
        }

        /// Deletes a submission that was never checked, after its round, and returns its deposit. It is free.
        #[pallet::call_index(3)]
        #[pallet::weight(T::WeightInfo::clear_old_round_data((*witness_pages).min(T::Pages::get())))]
        pub fn clear_old_round_data(
            origin: OriginFor<T>,
            round: u32,
            witness_pages: u32,
        ) -> DispatchResultWithPostInfo {
            let who = ensure_signed(origin)?;
            ensure!(round < Round::<T>::get(), Error::<T>::RoundNotOver);
            let metadata =
                SubmissionMetadataStorage::<T>::get(round, &who).ok_or(Error::<T>::NoSubmission)?;
            ensure!(metadata.stored() <= witness_pages, Error::<T>::BadWitnessData);
            Self::remove(round, &who);
            Self::release(&who, metadata.deposit);
            Self::deposit_event(Event::Discarded(round, who));
            Ok(Pays::No.into())
        }
    }
}

impl<T: Config> Pallet<T> {
    /// The round and the signer, if calls are accepted.
    fn submitter(origin: OriginFor<T>) -> Result<(u32, T::AccountId), DispatchError> {
        let who = ensure_signed(origin)?;
        ensure!(matches!(CurrentPhase::<T>::get(), Phase::Signed(_)), Error::<T>::PhaseNotSigned);
        Ok((Round::<T>::get(), who))
    }
}
