//! The settings of each pallet.

use crate::*;
use frame_election_provider_support::NoElection;
use frame_support::traits::{ConstU128, ConstU16, ConstU32, ConstU8};
use frame_support::weights::constants::{RocksDbWeight, WEIGHT_REF_TIME_PER_SECOND};
use frame_support::weights::{ConstantMultiplier, Weight};
use frame_support::{derive_impl, parameter_types};
use frame_system::limits::{BlockLength, BlockWeights};
use sp_runtime::Perbill;
use sp_version::RuntimeVersion;

const UNIT: Balance = 10_000_000_000;
const MIB: u32 = 1 << 20;

parameter_types! {
    pub const Version: RuntimeVersion = apis::VERSION;
    /// A block of Polkadot's size.
    pub Weights: BlockWeights = BlockWeights::with_sensible_defaults(
        Weight::from_parts(2 * WEIGHT_REF_TIME_PER_SECOND, (10 * MIB).into()),
        Perbill::from_percent(85),
    );
    pub Length: BlockLength = BlockLength::builder().max_length(5 * MIB).build();

    // These are in storage, so that a genesis can fit them to its election.
    pub storage Pages: u32 = 32;
    pub storage VoterSnapshotPerBlock: u32 = 704;
    pub storage SignedPhase: u32 = 20;
    pub storage MaxWait: Option<u32> = None;
}

type MaxWinners = ConstU32<2_000>;

#[derive_impl(frame_system::config_preludes::SolochainDefaultConfig)]
impl frame_system::Config for Runtime {
    type Block = Block;
    type Version = Version;
    type BlockWeights = Weights;
    type BlockLength = Length;
    type BlockHashCount = ConstU32<4_096>;
    type DbWeight = RocksDbWeight;
    type AccountData = pallet_balances::AccountData<Balance>;
    type SS58Prefix = ConstU16<42>;
}

#[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
impl pallet_balances::Config for Runtime {
    type Balance = Balance;
    type ExistentialDeposit = ConstU128<{ UNIT / 100 }>;
    type AccountStore = System;
}

#[derive_impl(pallet_transaction_payment::config_preludes::TestDefaultConfig)]
impl pallet_transaction_payment::Config for Runtime {
    type OnChargeTransaction = pallet_transaction_payment::FungibleAdapter<Balances, ()>;
    // Only length costs, so that a batch costs what its calls do, and a winner gets back no more than it paid.
    type WeightToFee = ConstantMultiplier<Balance, ConstU128<0>>;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<50_000>>;
    type OperationalFeeMultiplier = ConstU8<5>;
}

impl pallet_utility::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type PalletsOrigin = OriginCaller;
    type WeightInfo = ();
}

impl electorate::Config for Runtime {
    type Election = pallet_verified_election::Provider<Runtime>;
}

impl round::Config for Runtime {
    type Pages = Pages;
    type VoterSnapshotPerBlock = VoterSnapshotPerBlock;
    type TargetSnapshotPerBlock = ConstU32<4_000>;
    type MaxWinners = MaxWinners;
    type SignedPhase = SignedPhase;
    type MaxWait = MaxWait;
    type DataProvider = Electorate;
    type Fallback = NoElection<(AccountId, u32, Electorate, MaxWinners, VoterSnapshotPerBlock)>;
    type WeightInfo = ();
}

impl verifier::Config for Runtime {}

impl signed::Config for Runtime {
    type Currency = Balances;
    type EstimateCallFee = TransactionPayment;
    type MaxSubmissions = ConstU32<16>;
    type DepositBase = ConstU128<{ 4 * UNIT }>;
    type DepositPerPage = ConstU128<{ UNIT / 10 }>;
    type Reward = ConstU128<{ 5 * UNIT }>;
    type MaxFeeRefund = ConstU128<{ 100 * UNIT }>;
}
