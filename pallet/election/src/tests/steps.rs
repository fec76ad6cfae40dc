//! The steps that tests are told in, and solutions to the mock's election.

pub use super::mock::*;
pub use crate::round::{CurrentPhase, Phase, Round};
pub use crate::signed::Event::*;
pub use frame_election_provider_support::ElectionProvider;
pub use frame_support::{assert_noop, assert_ok};
pub use phragmms_verifier::Condition;

use crate::{signed, verifier, ClaimOf, PageOf};
use frame_support::pallet_prelude::*;
use phragmms_verifier::{Claim, Row, Share};

pub type Election = crate::Provider<Test>;
pub type Signed = VerifiedElectionSigned;
pub type Error = signed::Error<Test>;

/// A claim and its pages, from page 0.
#[derive(Clone)]
pub struct Solution(pub ClaimOf<Test>, pub Vec<PageOf<Test>>);

/// A solution in tenths, from each weight's (page, voter, target, amount). It claims the true supports.
pub fn solution(winners: &[u32], weights: &[(usize, u32, u32, u128)]) -> Solution {
    let mut pages = vec![PageOf::<Test>::new(); Pages::get() as usize];
    for &(page, voter, target, amount) in weights {
        if pages[page].last().is_none_or(|row| row.voter != voter) {
            pages[page].force_push(Row { voter, shares: BoundedVec::new() });
        }
        pages[page].iter_mut().last().unwrap().shares.force_push(Share { target, amount });
    }
    let support =
        |winner| weights.iter().filter(|weight| weight.2 == winner).map(|weight| weight.3).sum::<u128>();
    let winners =
        BoundedVec::truncate_from(winners.iter().map(|&winner| (winner, support(winner).into())).collect());
    Solution(Claim { decimals: 1, page_count: Pages::get(), winners }, pages)
}

pub fn best() -> Solution {
    solution(&[0, 1], &[(0, 1, 0, 100), (1, 0, 0, 55), (1, 0, 1, 155)])
}

/// A claim of this least support, in whole stakes.
pub fn boast(stakes: u128) -> ClaimOf<Test> {
    solution(&[0, 1], &[(0, 0, 0, stakes * 10), (0, 0, 1, stakes * 10)]).0
}

pub fn register(who: u64, claim: ClaimOf<Test>) -> DispatchResult {
    let call = RuntimeCall::from(signed::Call::register { claim });
    sp_runtime::traits::Dispatchable::dispatch(call, RuntimeOrigin::signed(who))
        .map(drop)
        .map_err(|e| e.error)
}

pub fn store(who: u64, page: u32, rows: Option<PageOf<Test>>) -> DispatchResult {
    Signed::submit_page(RuntimeOrigin::signed(who), page, rows)
}

pub fn submit(who: u64, Solution(claim, pages): Solution) {
    assert_ok!(register(who, claim));
    for (page, rows) in (0..).zip(pages) {
        assert_ok!(store(who, page, Some(rows)));
    }
}

pub fn phase() -> Phase {
    CurrentPhase::<Test>::get()
}

/// Runs one block, and returns the weight that it reports.
pub fn block() -> Weight {
    System::set_block_number(System::block_number() + 1);
    Signed::on_initialize(System::block_number())
}

pub fn blocks(count: u32) {
    for _ in 0..count {
        block();
    }
}

pub fn run_to_done() {
    assert!((0..100).any(|_| (block(), phase()).1 == Phase::Done), "stuck in {:?}", phase());
}

pub fn open_round() {
    assert_ok!(Election::start());
    blocks(Pages::get() + 1);
}

/// Runs a test from the start of the first signed phase.
pub fn in_signed_phase(test: impl FnOnce()) {
    externalities().execute_with(|| {
        open_round();
        test();
    });
}

/// What has become of the submissions.
pub fn outcomes() -> Vec<signed::Event<Test>> {
    let all = System::events().into_iter().filter_map(|record| match record.event {
        RuntimeEvent::VerifiedElectionSigned(event) => Some(event),
        _ => None,
    });
    all.filter(|event| !matches!(event, Registered(..) | Stored(..))).collect()
}

/// The page, condition and message of each failure.
pub fn failures() -> Vec<(u32, Condition, String)> {
    let failure = |record: frame_system::EventRecord<_, _>| match record.event {
        RuntimeEvent::VerifiedElectionVerifier(verifier::Event::VerificationFailed(
            page,
            condition,
            text,
        )) => Some((page, condition, String::from_utf8(text).unwrap())),
        _ => None,
    };
    System::events().into_iter().filter_map(failure).collect()
}

/// An account's free and held balance.
pub fn funds(who: u64) -> (u64, u64) {
    (Balances::free_balance(who), Balances::reserved_balance(who))
}
