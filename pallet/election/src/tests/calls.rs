//! The four calls: what they refuse, and what they hold.

use super::steps::*;
use crate::signed::SortedScores;
use crate::verifier::MinimumScore;
use sp_npos_elections::ElectionScore;

fn queue() -> Vec<u64> {
    SortedScores::<Test>::get(Round::<Test>::get()).into_iter().map(|(who, _)| who).collect()
}

fn bail(who: u64) -> sp_runtime::DispatchResult {
    Signed::bail(RuntimeOrigin::signed(who))
}

#[test]
fn calls_are_refused_outside_the_signed_phase() {
    externalities().execute_with(|| {
        assert_noop!(register(1, boast(1)), Error::PhaseNotSigned);
        assert_noop!(store(1, 0, None), Error::PhaseNotSigned);
        assert_noop!(bail(1), Error::PhaseNotSigned);
    });
}

#[test]
fn a_bad_claim_is_refused() {
    in_signed_phase(|| {
        assert_noop!(register(1, solution(&[0], &[]).0), Error::BadClaim);
        assert_noop!(register(1, phragmms_verifier::Claim { decimals: 19, ..boast(1) }), Error::BadClaim);
        assert_noop!(register(1, phragmms_verifier::Claim { page_count: 3, ..boast(1) }), Error::BadClaim);
        assert_ok!(register(1, boast(1)));
        assert_noop!(register(1, boast(2)), Error::Duplicate);
    });
}

#[test]
fn a_claim_must_beat_the_minimum_and_the_queued_solution_in_whole_stakes() {
    in_signed_phase(|| {
        MinimumScore::<Test>::put(ElectionScore { minimal_stake: 14, ..Default::default() });
        assert_noop!(register(1, boast(14)), Error::NotBetter);
        submit(1, best());
        blocks(2);
        assert_noop!(register(2, solution(&[0, 1], &[(0, 0, 0, 159), (0, 0, 1, 159)]).0), Error::NotBetter);
        assert_ok!(register(2, boast(16)));
    });
}

#[test]
fn an_account_that_cannot_pay_leaves_nothing_behind() {
    in_signed_phase(|| {
        assert_noop!(register(9, boast(1)), sp_runtime::TokenError::FundsUnavailable);
    });
}

#[test]
fn the_deposit_doubles_with_the_queue_and_follows_the_pages() {
    in_signed_phase(|| {
        assert_eq!(Signed::deposit_for(1, 2), 12);
        assert_ok!(register(1, boast(1)));
        assert_eq!(funds(1).1, 10);
        assert_ok!(store(1, 0, Some(Default::default())));
        assert_eq!(funds(1).1, 21);
        assert_ok!(register(2, boast(1)));
        assert_eq!(funds(2).1, 20);
        assert_ok!(bail(2));
        assert_ok!(store(1, 0, None));
        assert_eq!([funds(1), funds(2)], [(ENDOWMENT - 20, 20), (ENDOWMENT - 20, 0)]);
    });
}

#[test]
fn a_page_needs_a_claim_and_a_place() {
    in_signed_phase(|| {
        assert_noop!(store(1, 0, None), Error::NotRegistered);
        assert_noop!(bail(1), Error::NoSubmission);
        assert_ok!(register(1, boast(1)));
        assert_noop!(store(1, 2, None), Error::BadPageIndex);
    });
}

#[test]
fn a_full_queue_ejects_the_later_of_its_weakest() {
    in_signed_phase(|| {
        for (who, stakes) in [(1, 5), (2, 9), (3, 5)] {
            assert_ok!(register(who, boast(stakes)));
        }
        assert_eq!(queue(), [3, 1, 2]);
        assert_noop!(register(4, boast(5)), Error::QueueFull);
        assert_ok!(register(4, boast(6)));
        assert_eq!((queue(), outcomes(), funds(3)), (vec![1, 4, 2], vec![Ejected(0, 3)], (ENDOWMENT, 0)));
    });
}

#[test]
fn a_submission_that_is_being_checked_cannot_change_or_be_ejected() {
    in_signed_phase(|| {
        submit(1, best());
        block();
        assert_noop!(store(1, 0, None), Error::BeingVerified);
        assert_noop!(bail(1), Error::BeingVerified);
        for who in 2..=4 {
            assert_ok!(register(who, boast(100 + u128::from(who))));
        }
        block();
        assert_eq!(outcomes(), [Ejected(0, 2), Rewarded(0, 1, REWARD + 3 * FEE)]);
    });
}

#[test]
fn fees_are_paid_back_only_up_to_the_limit() {
    in_signed_phase(|| {
        submit(1, best());
        for _ in 0..10 {
            assert_ok!(store(1, 0, Some(best().1[0].clone())));
        }
        blocks(2);
        assert_eq!(outcomes(), [Rewarded(0, 1, REWARD + 5 * FEE)]);
    });
}

#[test]
fn an_outbid_deposit_is_reclaimed_after_its_round_and_apart_from_newer_ones() {
    in_signed_phase(|| {
        let reclaim = |who, pages| Signed::clear_old_round_data(RuntimeOrigin::signed(who), 0, pages);
        submit(1, best());
        submit(2, best());
        run_to_done();
        assert_noop!(reclaim(2, 2), Error::RoundNotOver);
        assert_ok!(Election::elect(0));
        open_round();
        assert_ok!(register(2, boast(1)));
        assert_noop!(reclaim(1, 2), Error::NoSubmission);
        assert_noop!(reclaim(2, 1), Error::BadWitnessData);
        assert_ok!(reclaim(2, u32::MAX));
        assert_eq!(outcomes(), [Rewarded(0, 1, REWARD + 3 * FEE), Discarded(0, 2)]);
        assert_eq!(funds(2), (ENDOWMENT - 10, 10));
    });
}
