//! One benchmark for each required method of [`crate::WeightInfo`]. List `VerifiedElectionSigned` to run them.
//!
//! They write their own snapshot, since the data provider weighs itself. Proofs are measured rather than
//! taken from the bounds of the storage, so that they too follow what is on a page.

use crate::round::{self, Ballots, CurrentPhase, Phase, Round, Totals};
use crate::signed::{BalanceOf, Call, Config, Pallet, SortedScores, SubmissionStorage};
use crate::verifier::{CheckedPages, PartialSums, QueuedClaim, QueuedSlot, Status, StatusStorage};
use crate::{schedule, ClaimOf, MaxVotes, PageOf, PerTarget, Provider};
use alloc::{vec, vec::Vec};
use frame_benchmarking::v2::*;
use frame_election_provider_support::ElectionProvider;
use frame_support::{pallet_prelude::*, traits::fungible::Mutate};
use frame_system::RawOrigin;
use phragmms_verifier::{Ballot, Claim, Row, Share, Sums, Tally, MAX_DECIMALS};
use sp_runtime::traits::Saturating;

fn bounded<Entry, Bound: Get<u32>>(entries: impl Iterator<Item = Entry>) -> BoundedVec<Entry, Bound> {
    BoundedVec::truncate_from(entries.collect())
}

fn targets<T: Config>(count: u32) -> PerTarget<T, T::AccountId> {
    bounded((0..count).map(|index| account("target", index, 0)))
}

/// Opens the signed phase of an election with no voters yet. The first targets are to be the winners.
fn open<T: Config>(target_count: u32, seats: u32) {
    round::Pallet::<T>::store_targets(seats, targets::<T>(target_count));
    Totals::<T>::mutate(|totals| totals.total_stake = u64::MAX.into());
    CurrentPhase::<T>::put(Phase::Signed(T::SignedPhase::get().saturating_sub(1)));
}

fn open_largest<T: Config>() {
    open::<T>(T::TargetSnapshotPerBlock::get(), T::MaxWinners::get());
}

/// A claim that each winner has this many whole stakes of support.
fn claim<T: Config>(stakes: u64) -> ClaimOf<T> {
    let support = u128::from(stakes) * 10u128.pow(MAX_DECIMALS.into());
    let winners = bounded((0..Totals::<T>::get().seats).map(|target| (target, support.into())));
    Claim { decimals: MAX_DECIMALS, page_count: T::Pages::get(), winners }
}

fn funded<T: Config>(index: u32) -> T::AccountId {
    let who = account("submitter", index, 0);
    T::Currency::set_balance(
        &who,
        Pallet::<T>::deposit(T::Pages::get()).saturating_mul(BalanceOf::<T>::from(1_000u32)),
    );
    who
}

/// Registers a claim, and stores this many empty pages.
fn submit<T: Config>(index: u32, stakes: u64, pages: u32) -> Result<T::AccountId, DispatchError> {
    let who = funded::<T>(index);
    let origin = || RawOrigin::Signed(who.clone()).into();
    Pallet::<T>::register(origin(), claim::<T>(stakes))?;
    (0..pages).try_for_each(|page| Pallet::<T>::submit_page(origin(), page, Some(BoundedVec::new())))?;
    Ok(who)
}

/// Fills the queue with submissions of this many pages, and returns the weakest, which claims no support.
fn fill_queue<T: Config>(pages: u32) -> Result<T::AccountId, DispatchError> {
    for index in 1..T::MaxSubmissions::get() {
        submit::<T>(index, index.into(), pages)?;
    }
    submit::<T>(0, 0, pages)
}

/// The most winners that one voter can back.
fn most_shares<T: Config>() -> u32 {
    MaxVotes::<T>::get().min(T::MaxWinners::get())
}

/// Rows for `voters` voters, each with the longest weights for the first `shares` targets.
fn rows<T: Config>(voters: u32, shares: u32) -> PageOf<T> {
    let amount = u128::from(u64::MAX) * 10u128.pow(MAX_DECIMALS.into()) / u128::from(shares.max(1));
    bounded(
        (0..voters)
            .map(|voter| Row { voter, shares: bounded((0..shares).map(|target| Share { target, amount })) }),
    )
}

/// Stores a page of voters, each with the largest stake and these votes.
fn put_ballots<T: Config>(page: u32, voters: u32, votes: core::ops::Range<u32>) {
    let votes = bounded(votes.map(|target| target as u16));
    let ballot = |index| Ballot { who: account("voter", index, 0), stake: u64::MAX, votes: votes.clone() };
    Ballots::<T>::insert(Round::<T>::get(), page, bounded((0..voters).map(ballot)));
}

/// Stores the sums that an earlier page would have left.
fn put_sums<T: Config>() {
    let tallies = vec![Tally::default(); Totals::<T>::get().targets as usize];
    PartialSums::<T>::put(Sums::new(BoundedVec::truncate_from(tallies)));
}

/// Makes a submission whose next page to be checked has these voters, votes and weights.
fn due<T: Config>(
    voters: u32,
    votes: core::ops::Range<u32>,
    shares: u32,
) -> Result<T::AccountId, DispatchError> {
    let (who, page) = (submit::<T>(0, u64::MAX, 0)?, round::Pallet::<T>::top_page());
    put_ballots::<T>(page, voters, votes);
    put_sums::<T>();
    SubmissionStorage::<T>::insert((Round::<T>::get(), &who, page), rows::<T>(voters, shares));
    Ok(who)
}

/// Whether the page that `due` made was feasible, and so was checked to its end.
fn was_feasible<T: Config>() -> bool {
    CheckedPages::<T>::contains_key(
        Round::<T>::get(),
        (!QueuedSlot::<T>::get(), round::Pallet::<T>::top_page()),
    )
}

/// Ends the round with a queued solution whose page 0 has this many full rows.
fn finish<T: Config>(voters: u32) {
    open_largest::<T>();
    let round = Round::<T>::get();
    put_ballots::<T>(0, voters, 0..MaxVotes::<T>::get());
    QueuedClaim::<T>::insert(round, claim::<T>(1));
    CheckedPages::<T>::insert(round, (QueuedSlot::<T>::get(), 0), rows::<T>(voters, most_shares::<T>()));
    CurrentPhase::<T>::put(Phase::Done);
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark(pov_mode = Measured)]
    fn idle() -> Result<(), BenchmarkError> {
        open_largest::<T>();
        fill_queue::<T>(0)?;
        #[block]
        {
            schedule::run_block::<T>();
        }
        assert_eq!(StatusStorage::<T>::get(), Status::Nothing);
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn store_targets(t: Linear<1, { T::TargetSnapshotPerBlock::get() }>) {
        let targets = targets::<T>(t);
        #[block]
        {
            round::Pallet::<T>::store_targets(1, targets);
        }
        assert_eq!(Totals::<T>::get().targets, t);
    }

    #[benchmark(pov_mode = Measured)]
    fn store_voters(v: Linear<0, { T::VoterSnapshotPerBlock::get() }>) {
        open_largest::<T>();
        let targets: Vec<_> = round::Pallet::<T>::targets().into_inner();
        let votes = |first| {
            bounded(
                targets.iter().cycle().skip(first).step_by(97).take(MaxVotes::<T>::get() as usize).cloned(),
            )
        };
        let voters =
            bounded((0..v).map(|index| (account("voter", index, 0), u64::MAX, votes(index as usize))));
        #[block]
        {
            round::Pallet::<T>::store_voters(0, voters);
        }
        assert_eq!(Ballots::<T>::get(Round::<T>::get(), 0).len() as u32, v);
    }

    #[benchmark(pov_mode = Measured)]
    fn check_targets(t: Linear<1, { T::TargetSnapshotPerBlock::get() }>) -> Result<(), BenchmarkError> {
        // A winner costs more than a loser, so the line must hold for small elections with few losers too.
        open::<T>(t, t.min(T::MaxWinners::get()));
        let who = due::<T>(0, 0..0, 0)?;
        #[block]
        {
            Pallet::<T>::check_next_page(&who);
        }
        assert!(was_feasible::<T>());
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn check_voters(v: Linear<0, { T::VoterSnapshotPerBlock::get() }>) -> Result<(), BenchmarkError> {
        open::<T>(1, 1);
        let who = due::<T>(v, 0..0, 0)?;
        #[block]
        {
            Pallet::<T>::check_next_page(&who);
        }
        assert!(was_feasible::<T>());
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn check_votes(
        e: Linear<0, { T::VoterSnapshotPerBlock::get() * MaxVotes::<T>::get() }>,
    ) -> Result<(), BenchmarkError> {
        let votes = MaxVotes::<T>::get();
        open::<T>(votes + 1, 1);
        let who = due::<T>(e.div_ceil(votes), 1..votes + 1, 0)?;
        #[block]
        {
            Pallet::<T>::check_next_page(&who);
        }
        assert!(was_feasible::<T>());
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn check_shares(
        w: Linear<0, { T::VoterSnapshotPerBlock::get() * most_shares::<T>() }>,
    ) -> Result<(), BenchmarkError> {
        let shares = most_shares::<T>();
        open::<T>(shares, shares);
        let who = due::<T>(w.div_ceil(shares), 0..shares, shares)?;
        #[block]
        {
            Pallet::<T>::check_next_page(&who);
        }
        assert!(was_feasible::<T>());
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn settle() -> Result<(), BenchmarkError> {
        open_largest::<T>();
        // With no voters, the claim of no support is true.
        let who = fill_queue::<T>(T::Pages::get())?;
        StatusStorage::<T>::put(Status::Ongoing(0));
        #[block]
        {
            Pallet::<T>::check_next_page(&who);
        }
        assert!(QueuedClaim::<T>::contains_key(Round::<T>::get()));
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn export_page(v: Linear<0, { T::VoterSnapshotPerBlock::get() }>) {
        finish::<T>(v);
        let supports;
        #[block]
        {
            supports = Provider::<T>::elect(0);
        }
        assert_eq!(supports.map(|supports| supports[0].1.voters.len() as u32), Ok(v));
    }

    #[benchmark(pov_mode = Measured)]
    fn clear_page() {
        finish::<T>(T::VoterSnapshotPerBlock::get());
        let round = Round::<T>::get();
        round::Pallet::<T>::end_round();
        round::NextToClear::<T>::put((round, 0));
        #[block]
        {
            schedule::clear_old_page::<T>();
        }
        assert!(!Ballots::<T>::contains_key(round, 0));
    }

    #[benchmark(pov_mode = Measured)]
    fn register() -> Result<(), BenchmarkError> {
        open_largest::<T>();
        let weakest = fill_queue::<T>(T::Pages::get())?;
        let (who, claim) = (funded::<T>(u32::MAX), claim::<T>(u64::MAX));
        #[extrinsic_call]
        _(RawOrigin::Signed(who), claim);
        assert!(SortedScores::<T>::get(Round::<T>::get()).iter().all(|(who, _)| *who != weakest));
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn submit_page(
        n: Linear<0, { T::VoterSnapshotPerBlock::get() * (MaxVotes::<T>::get() + 1) }>,
    ) -> Result<(), BenchmarkError> {
        open_largest::<T>();
        let who = fill_queue::<T>(0)?;
        let rows = rows::<T>(n.div_ceil(MaxVotes::<T>::get() + 1), MaxVotes::<T>::get());
        #[extrinsic_call]
        _(RawOrigin::Signed(who.clone()), 0, Some(rows));
        assert!(SubmissionStorage::<T>::contains_key((Round::<T>::get(), who, 0)));
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn bail() -> Result<(), BenchmarkError> {
        open_largest::<T>();
        let who = fill_queue::<T>(T::Pages::get())?;
        #[extrinsic_call]
        _(RawOrigin::Signed(who.clone()));
        assert!(!SubmissionStorage::<T>::contains_key((Round::<T>::get(), who, 0)));
        Ok(())
    }

    #[benchmark(pov_mode = Measured)]
    fn clear_old_round_data(p: Linear<0, { T::Pages::get() }>) -> Result<(), BenchmarkError> {
        open_largest::<T>();
        let (round, who) = (Round::<T>::get(), fill_queue::<T>(p)?);
        round::Pallet::<T>::end_round();
        #[extrinsic_call]
        _(RawOrigin::Signed(who.clone()), round, p);
        assert!(SortedScores::<T>::get(round).iter().all(|(other, _)| *other != who));
        Ok(())
    }

    impl_benchmark_test_suite!(Pallet, crate::tests::mock::externalities(), crate::tests::mock::Test);
}
