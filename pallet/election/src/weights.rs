//! What each step costs. Each required method has a benchmark of the same name.

use frame_support::weights::{constants::RocksDbWeight, Weight};

/// The weights of the three pallets.
pub trait WeightInfo {
    /// A block that looks through a full queue and finds nothing to check.
    fn idle() -> Weight;
    /// Storing `t` targets.
    fn store_targets(t: u32) -> Weight;
    /// Storing a page of `v` voters with full ballots.
    fn store_voters(v: u32) -> Weight;
    /// Checking an empty page of an election with `t` targets.
    fn check_targets(t: u32) -> Weight;
    /// Checking `v` voters that have no votes.
    fn check_voters(v: u32) -> Weight;
    /// Checking `e` votes for losers.
    fn check_votes(e: u32) -> Weight;
    /// Checking `w` weights.
    fn check_shares(w: u32) -> Weight;
    /// Giving the verdict on a submission, paying for it and deleting it.
    fn settle() -> Weight;
    /// Handing on a page of `v` voters with full rows.
    fn export_page(v: u32) -> Weight;
    /// Deleting one page of a round that has ended.
    fn clear_page() -> Weight;
    /// Entering a full queue.
    fn register() -> Weight;
    /// Storing a page whose rows and weights number `n` together.
    fn submit_page(n: u32) -> Weight;
    /// Withdrawing a submission with every page stored.
    fn bail() -> Weight;
    /// Clearing a submission with `p` pages.
    fn clear_old_round_data(p: u32) -> Weight;

    /// Checking a page: the sum of its parts.
    fn check(targets: u32, voters: u32, votes: u32, shares: u32) -> Weight {
        Self::check_targets(targets)
            .saturating_add(Self::check_voters(voters))
            .saturating_add(Self::check_votes(votes))
            .saturating_add(Self::check_shares(shares))
    }
}

/// The bytes of proof that are allowed for finding one key in the trie.
const PROOF_PER_KEY: u64 = 2_500;

fn storage(reads: u64, writes: u64) -> Weight {
    let proof = PROOF_PER_KEY.saturating_mul(reads.saturating_add(writes));
    RocksDbWeight::get().reads_writes(reads, writes).set_proof_size(proof)
}

fn each(count: u32, nanoseconds: u64, bytes: u64) -> Weight {
    Weight::from_parts(nanoseconds.saturating_mul(1_000), bytes).saturating_mul(count.into())
}

/// Estimates for development, not the output of the benchmarks: a chain must measure its own.
///
/// They assume 32-byte accounts, and at most 32 pages, 16 submissions, 4,000 targets and 16 votes a voter.
impl WeightInfo for () {
    fn idle() -> Weight {
        storage(40, 3).saturating_add(each(16, 10_000, 250))
    }
    fn store_targets(t: u32) -> Weight {
        storage(1, 4).saturating_add(each(t, 2_000, 0))
    }
    fn store_voters(v: u32) -> Weight {
        storage(3, 4).saturating_add(each(4_000, 1_000, 32)).saturating_add(each(v, 20_000, 0))
    }
    fn check_targets(t: u32) -> Weight {
        storage(9, 4).saturating_add(each(t, 4_000, 132))
    }
    fn check_voters(v: u32) -> Weight {
        each(v, 4_000, 46)
    }
    fn check_votes(e: u32) -> Weight {
        each(e, 500, 2)
    }
    fn check_shares(w: u32) -> Weight {
        each(w, 2_000, 22)
    }
    fn settle() -> Weight {
        storage(6, 44).saturating_add(each(4_000, 1_000, 0))
    }
    fn export_page(v: u32) -> Weight {
        storage(7, 3).saturating_add(each(4_000, 1_000, 68)).saturating_add(each(v, 16_000, 382))
    }
    fn clear_page() -> Weight {
        storage(2, 11)
    }
    fn register() -> Weight {
        storage(13, 44).saturating_add(each(4_000, 1_000, 0))
    }
    fn submit_page(n: u32) -> Weight {
        storage(8, 4).saturating_add(each(n, 500, 0))
    }
    fn bail() -> Weight {
        storage(7, 39)
    }
    fn clear_old_round_data(p: u32) -> Weight {
        storage(5, u64::from(p).saturating_add(6))
    }
}
