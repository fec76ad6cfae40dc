//! A runtime for the tests. Each test thread has its own election and limits.

use crate::{round, signed, verifier};
use frame_election_provider_support::bounds::{ElectionBounds, ElectionBoundsBuilder};
use frame_election_provider_support::{
    data_provider, onchain, BoundedSupportsOf, DataProviderBounds, ElectionDataProvider, ElectionProvider,
    InstantElectionProvider, SequentialPhragmen, VoterOf,
};
use frame_support::traits::{ConstBool, ConstU32, ConstU64};
use frame_support::{derive_impl, parameter_types};
use sp_runtime::{BuildStorage, Perbill};

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Balances: pallet_balances,
        VerifiedElection: round,
        VerifiedElectionVerifier: verifier,
        VerifiedElectionSigned: signed,
    }
}

pub const ENDOWMENT: u64 = 1_000;
pub const FEE: u64 = 1;
pub const REWARD: u64 = 50;

/// An account, its stake and its votes.
pub type Voter = (u64, u64, Vec<u64>);

parameter_types! {
    pub static Pages: u32 = 2;
    pub static MaxWait: Option<u32> = None;
    pub static HasFallback: bool = false;
    pub static Seats: u32 = 2;
    pub static Targets: Vec<u64> = vec![100, 101, 102];
    /// By page. Target 100 and 101 can have 15.5 each, and 102 no more than 4.
    pub static Voters: Vec<Vec<Voter>> =
        vec![vec![(10, 4, vec![102]), (11, 10, vec![100])], vec![(12, 21, vec![101, 100, 101, 999])]];
    pub NoBounds: ElectionBounds = ElectionBoundsBuilder::default().build();
}

type MaxWinners = ConstU32<16>;
type VotersPerPage = ConstU32<64>;

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Test>;
    type AccountData = pallet_balances::AccountData<u64>;
}

#[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
impl pallet_balances::Config for Test {
    type AccountStore = System;
}

impl round::Config for Test {
    type Pages = Pages;
    type VoterSnapshotPerBlock = VotersPerPage;
    type TargetSnapshotPerBlock = ConstU32<32>;
    type MaxWinners = MaxWinners;
    type SignedPhase = ConstU32<6>;
    type MaxWait = MaxWait;
    type DataProvider = Electorate;
    type Fallback = Fallback;
    type WeightInfo = ();
}

impl verifier::Config for Test {}

impl signed::Config for Test {
    type Currency = Balances;
    type EstimateCallFee = ConstU32<{ FEE as u32 }>;
    type MaxSubmissions = ConstU32<3>;
    type DepositBase = ConstU64<10>;
    type DepositPerPage = ConstU64<1>;
    type Reward = ConstU64<REWARD>;
    type MaxFeeRefund = ConstU64<{ 5 * FEE }>;
}

pub struct Electorate;

impl ElectionDataProvider for Electorate {
    type AccountId = u64;
    type BlockNumber = u64;
    type MaxVotesPerVoter = ConstU32<16>;

    fn electable_targets(_: DataProviderBounds, _: u32) -> data_provider::Result<Vec<u64>> {
        Ok(Targets::get())
    }
    fn electing_voters(_: DataProviderBounds, page: u32) -> data_provider::Result<Vec<VoterOf<Self>>> {
        let voters = Voters::get().into_iter().nth(page as usize).ok_or("no such page")?;
        Ok(voters.into_iter().map(|(who, stake, votes)| (who, stake, votes.try_into().unwrap())).collect())
    }
    fn desired_targets() -> data_provider::Result<u32> {
        Ok(Seats::get())
    }
    fn next_election_prediction(now: u64) -> u64 {
        now
    }
}

/// Sequential Phragmén on chain, if `HasFallback` is set.
pub struct Fallback;

impl onchain::Config for Fallback {
    type Sort = ConstBool<true>;
    type System = Test;
    type Solver = SequentialPhragmen<u64, Perbill>;
    type MaxBackersPerWinner = VotersPerPage;
    type MaxWinnersPerPage = MaxWinners;
    type DataProvider = Electorate;
    type WeightInfo = ();
    type Bounds = NoBounds;
}

impl ElectionProvider for Fallback {
    type AccountId = u64;
    type BlockNumber = u64;
    type Error = onchain::Error;
    type MaxWinnersPerPage = MaxWinners;
    type MaxBackersPerWinner = VotersPerPage;
    type MaxBackersPerWinnerFinal = VotersPerPage;
    type Pages = ConstU32<1>;
    type DataProvider = Electorate;

    fn elect(_: u32) -> Result<BoundedSupportsOf<Self>, Self::Error> {
        unreachable!("a fallback is given the snapshot")
    }
    fn duration() -> u64 {
        0
    }
    fn start() -> Result<(), Self::Error> {
        Ok(())
    }
    fn status() -> Result<Option<frame_support::weights::Weight>, ()> {
        Err(())
    }
}

impl InstantElectionProvider for Fallback {
    fn instant_elect(
        voters: Vec<VoterOf<Electorate>>,
        targets: Vec<u64>,
        seats: u32,
    ) -> Result<BoundedSupportsOf<Self>, Self::Error> {
        onchain::OnChainExecution::<Self>::instant_elect(voters, targets, seats)
    }
    fn bother() -> bool {
        HasFallback::get()
    }
}

/// A chain at block 1, on which accounts 1 to 4 have funds.
pub fn externalities() -> sp_io::TestExternalities {
    let mut storage = frame_system::GenesisConfig::<Test>::default().build_storage().unwrap();
    let balances = (1..=4).map(|who| (who, ENDOWMENT)).collect();
    pallet_balances::GenesisConfig::<Test> { balances, ..Default::default() }
        .assimilate_storage(&mut storage)
        .unwrap();
    let mut externalities = sp_io::TestExternalities::new(storage);
    externalities.execute_with(|| System::set_block_number(1));
    externalities
}
