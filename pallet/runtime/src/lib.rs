//! A development chain that holds one election and elects from it, round after round.
//!
//! It has only what `polkadot-omni-node` needs in order to seal blocks alone: no consensus, no relay chain
//! and no governance. Its genesis is raw storage, which the launcher writes.

#![no_std]

extern crate alloc;

mod apis;
mod config;
mod electorate;

use alloc::vec::Vec;
use pallet_verified_election::{round, signed, verifier};
use sp_runtime::{generic, traits::BlakeTwo256, AccountId32, MultiAddress, MultiSignature};

type AccountId = AccountId32;
type Balance = u128;
type Extensions = (
    frame_system::CheckNonZeroSender<Runtime>,
    frame_system::CheckSpecVersion<Runtime>,
    frame_system::CheckTxVersion<Runtime>,
    frame_system::CheckGenesis<Runtime>,
    frame_system::CheckMortality<Runtime>,
    frame_system::CheckNonce<Runtime>,
    frame_system::CheckWeight<Runtime>,
    pallet_transaction_payment::ChargeTransactionPayment<Runtime>,
);
type Extrinsic =
    generic::UncheckedExtrinsic<MultiAddress<AccountId, ()>, RuntimeCall, MultiSignature, Extensions>;
type Block = generic::Block<generic::Header<u32, BlakeTwo256>, Extrinsic>;
type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

// `Electorate` runs before the election, so that clients see at least one block end in `Done`.
frame_support::construct_runtime! {
    pub enum Runtime {
        System: frame_system = 0,
        Balances: pallet_balances = 1,
        TransactionPayment: pallet_transaction_payment = 2,
        Utility: pallet_utility = 3,
        Electorate: electorate = 4,
        VerifiedElection: round = 5,
        VerifiedElectionVerifier: verifier = 6,
        VerifiedElectionSigned: signed = 7,
    }
}
