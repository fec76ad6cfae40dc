//! Stands in for staking: it offers the election of the genesis, and stores what the provider elects.

use alloc::vec::Vec;
use frame_election_provider_support::{
    data_provider, BoundedSupportsOf, DataProviderBounds, ElectionDataProvider, ElectionProvider, VoterOf,
};
use frame_support::pallet_prelude::*;
use frame_system::pallet_prelude::*;

pub use pallet::*;

#[frame_support::pallet]
pub mod pallet {
    use super::*;

    #[pallet::pallet]
    #[pallet::without_storage_info]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        type Election: ElectionProvider<AccountId = Self::AccountId>;
    }

    #[pallet::storage]
    pub type Seats<T> = StorageValue<_, u32, ValueQuery>;

    #[pallet::storage]
    pub type Targets<T: Config> = StorageValue<_, Vec<T::AccountId>, ValueQuery>;

    /// The voters, by page.
    #[pallet::storage]
    pub type Voters<T: Config> = StorageMap<_, Twox64Concat, u32, Vec<VoterOf<Pallet<T>>>, ValueQuery>;

    /// What the provider last returned for each page. An error leaves none.
    #[pallet::storage]
    pub type Elected<T: Config> = StorageMap<_, Twox64Concat, u32, BoundedSupportsOf<T::Election>>;

    /// The page to elect next, once the first has been.
    #[pallet::storage]
    pub type NextPage<T> = StorageValue<_, u32>;

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            let own = T::DbWeight::get().reads_writes(2, 2);
            match T::Election::status() {
                Ok(Some(weight)) => {
                    let page = NextPage::<T>::get().unwrap_or_else(T::Election::msp);
                    Elected::<T>::set(page, T::Election::elect(page).ok());
                    NextPage::<T>::set(page.checked_sub(1));
                    own.saturating_add(weight)
                }
                Ok(None) => own,
                Err(()) => {
                    // It cannot refuse, since no round is under way.
                    let _ = T::Election::start();
                    own
                }
            }
        }
    }
}

impl<T: Config> ElectionDataProvider for Pallet<T> {
    type AccountId = T::AccountId;
    type BlockNumber = BlockNumberFor<T>;
    type MaxVotesPerVoter = ConstU32<16>;

    fn electable_targets(_: DataProviderBounds, _: u32) -> data_provider::Result<Vec<T::AccountId>> {
        Ok(Targets::<T>::get())
    }

    fn electing_voters(_: DataProviderBounds, page: u32) -> data_provider::Result<Vec<VoterOf<Self>>> {
        Ok(Voters::<T>::get(page))
    }

    fn desired_targets() -> data_provider::Result<u32> {
        Ok(Seats::<T>::get())
    }

    fn next_election_prediction(now: BlockNumberFor<T>) -> BlockNumberFor<T> {
        now
    }
}
