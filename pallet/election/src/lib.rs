//! An election provider that elects a solution only once it has verified the solution's guarantees.
//!
//! This is the protocol of Cevallos and Stewart, *A verifiably secure and proportional committee election
//! rule*, section "Validator selection for NPoS". It has had no audit. `docs/verified-pallet.md` gives the
//! wire format, and `docs/internals/pallet.md` tells how to add it to a runtime.
//!
//! There are three pallets, each built on the one before. Clients know them by their names in the runtime.
//!
//! | Module | Name | Holds |
//! |---|---|---|
//! | [`round`] | `VerifiedElection` | The phase and the snapshot |
//! | [`verifier`] | `VerifiedElectionVerifier` | The check under way, and the best solution that passed |
//! | [`signed`] | `VerifiedElectionSigned` | The submissions and their deposits |
//!
//! [`Provider`] is what staking calls.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
mod provider;
pub mod round;
mod schedule;
pub mod signed;
#[cfg(test)]
mod tests;
pub mod verifier;
mod weights;

pub use provider::{ElectionError, Provider};
pub use weights::WeightInfo;

use frame_election_provider_support::ElectionDataProvider;
use frame_support::BoundedVec;
use phragmms_verifier::{Ballot, Claim, Row, Share};
use sp_core::U256;

/// The most targets that one voter can approve of.
pub type MaxVotes<T> = <<T as round::Config>::DataProvider as ElectionDataProvider>::MaxVotesPerVoter;
/// A list with at most one entry for each voter of a page.
pub type PerVoter<T, Entry> = BoundedVec<Entry, <T as round::Config>::VoterSnapshotPerBlock>;
/// A list with at most one entry for each target.
pub type PerTarget<T, Entry> = BoundedVec<Entry, <T as round::Config>::TargetSnapshotPerBlock>;
/// A voter, with its votes as indices.
pub type BallotOf<T> = Ballot<<T as frame_system::Config>::AccountId, BoundedVec<u16, MaxVotes<T>>>;
/// A committee with its supports.
pub type ClaimOf<T> = Claim<BoundedVec<(u32, U256), <T as round::Config>::MaxWinners>>;
/// The weights of one page of voters.
pub type PageOf<T> = PerVoter<T, Row<BoundedVec<Share, MaxVotes<T>>>>;
