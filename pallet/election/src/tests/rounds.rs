//! Whole rounds: the phases, the verdicts, the result and the clearing up.

use super::steps::*;
use crate::round::{Ballots, DesiredTargets, PagedVoterSnapshot, PagedVoterSnapshotHash};
use crate::ElectionError;
use codec::Encode;

type Backing = (u64, u128, Vec<(u64, u128)>);

fn elect(page: u32) -> Result<Vec<Backing>, ElectionError> {
    let supports = Election::elect(page)?.into_iter();
    Ok(supports.map(|(winner, support)| (winner, support.total, support.voters.into_inner())).collect())
}

fn phases(count: usize) -> Vec<Phase> {
    (0..count).map(|_| (block(), phase()).1).collect()
}

fn key_count() -> usize {
    std::iter::successors(sp_io::storage::next_key(&[]), |key| sp_io::storage::next_key(key)).count()
}

#[test]
fn a_round_waits_for_a_solution_and_then_counts_down() {
    use Phase::*;
    externalities().execute_with(|| {
        assert_eq!((phases(1), Election::status()), (vec![Off], Err(())));
        assert_ok!(Election::start());
        assert_eq!(Election::start(), Err(ElectionError::Ongoing));
        assert_eq!(phases(5), [Snapshot(1), Snapshot(0), Signed(5), Signed(5), Signed(5)]);
        submit(1, best());
        assert_eq!(phases(2), [Signed(5), Signed(5)]);
        assert_eq!(funds(1), (ENDOWMENT + REWARD + 3 * FEE, 0));
        assert_eq!((Election::status(), elect(1)), (Ok(None), Err(ElectionError::NotReady)));
        let rest = [Signed(4), Signed(3), Signed(2), Signed(1), Signed(0), SignedValidation(0), Done, Done];
        assert_eq!(phases(8), rest);
        assert!(matches!(Election::status(), Ok(Some(_))));

        assert_eq!(elect(2), Err(ElectionError::BadPageIndex));
        assert_eq!(elect(1), Ok(vec![(100, 5, vec![(12, 5)]), (101, 16, vec![(12, 16)])]));
        assert_eq!(elect(0), Ok(vec![(100, 10, vec![(11, 10)]), (101, 0, vec![])]));
        assert_eq!((phase(), Round::<Test>::get()), (Off, 1));
    });
}

#[test]
fn the_duration_is_that_of_a_round_with_a_prompt_solution() {
    in_signed_phase(|| {
        submit(1, best());
        run_to_done();
        assert_eq!(System::block_number() - 1, Election::duration());
    });
}

#[test]
fn the_snapshot_is_kept_as_given_and_its_ballots_are_cleaned() {
    Targets::set(vec![100, 101, 100, 102]);
    Seats::set(5);
    in_signed_phase(|| {
        let voters = PagedVoterSnapshot::<Test>::get(0, 1).unwrap();
        assert_eq!(voters.encode(), Voters::get()[1].encode());
        let hash = voters.using_encoded(sp_io::hashing::blake2_256);
        assert_eq!(PagedVoterSnapshotHash::<Test>::get(0, 1), Some(hash.into()));
        assert_eq!(Ballots::<Test>::get(0, 1)[0].votes, vec![0, 1]);
        assert_eq!(DesiredTargets::<Test>::get(0), Some(3));
    });
}

#[test]
fn a_data_provider_that_fails_is_asked_again() {
    Seats::set(0);
    let voters = Voters::get();
    Voters::set(vec![]);
    in_signed_phase(|| {
        assert_eq!(phase(), Phase::Snapshot(2));
        System::assert_last_event(crate::round::Event::SnapshotFailed.into());
        Seats::set(2);
        assert_eq!(phases(2), [Phase::Snapshot(1); 2]);
        Voters::set(voters);
        assert_eq!(phases(2), [Phase::Snapshot(0), Phase::Signed(5)]);
    });
}

#[test]
fn a_spoiled_solution_is_slashed_and_its_conditions_are_named() {
    use Condition::*;
    let overspent = solution(&[0, 1], &[(0, 1, 0, 100), (1, 0, 0, 56), (1, 0, 1, 156)]);
    let overclaimed = Solution(boast(16), best().1);
    let uneven = solution(&[0, 1], &[(0, 1, 0, 100), (1, 0, 1, 210)]);
    let improvable = solution(&[0, 2], &[(0, 0, 2, 40), (0, 1, 0, 100), (1, 0, 0, 210)]);
    for (spoiled, page, condition, message) in [
        (overspent, 1, Feasibility, "voter 0 of page 1 gives more than its stake"),
        (overclaimed, 0, Supports, "the weights of candidate 0 do not add up to its support"),
        (uneven, 0, Balance, "voter 0 of page 1 gives to candidate 1, not to its least supported winner"),
        (improvable, 0, LocalOptimality, "the score of candidate 1 is above the least support"),
    ] {
        in_signed_phase(|| {
            submit(1, spoiled);
            blocks(2 - page);
            assert_eq!(failures(), [(page, condition, message.into())]);
            assert_eq!((outcomes(), funds(1)), (vec![Slashed(0, 1, 22)], (ENDOWMENT - 22, 0)));
            submit(2, best());
            blocks(2);
            assert_eq!(outcomes()[1..], [Rewarded(0, 2, REWARD + 3 * FEE)]);
        });
    }
}

#[test]
fn a_committee_that_shuts_out_a_quota_fails_pjr_as_well() {
    Voters::set(vec![
        vec![(10, 1, vec![100]), (11, 1, vec![101])],
        vec![(12, 1, vec![102]), (13, 1, vec![102])],
    ]);
    in_signed_phase(|| {
        submit(1, solution(&[0, 1], &[(0, 0, 0, 10), (0, 1, 1, 10)]));
        blocks(2);
        let conditions: Vec<_> = failures().into_iter().map(|failure| failure.1).collect();
        assert_eq!(conditions, [Condition::LocalOptimality, Condition::Pjr]);
    });
}

#[test]
fn a_better_solution_replaces_the_queued_one_and_a_failed_one_does_not() {
    // Against the committee of 100 and 101, target 102 scores only 2, since 100 can spare nothing.
    Voters::set(vec![vec![(10, 10, vec![100, 102]), (11, 2, vec![102])], vec![(12, 12, vec![101])]]);
    in_signed_phase(|| {
        submit(1, solution(&[0, 1], &[(0, 0, 0, 100), (1, 0, 1, 120)]));
        blocks(2);
        submit(1, solution(&[2, 1], &[(0, 0, 2, 100), (0, 1, 2, 20), (1, 0, 1, 120)]));
        blocks(2);
        submit(1, Solution(boast(13), solution(&[], &[(0, 0, 0, 1), (1, 0, 1, 1)]).1));
        run_to_done();
        assert!(matches!(outcomes()[..], [Rewarded(..), Rewarded(..), Slashed(..)]));
        assert_eq!(elect(1), Ok(vec![(101, 12, vec![(12, 12)])]));
        assert_eq!(elect(0), Ok(vec![(101, 0, vec![]), (102, 12, vec![(10, 10), (11, 2)])]));
    });
}

#[test]
fn an_incomplete_boast_delays_nobody_and_is_slashed_at_the_end() {
    in_signed_phase(|| {
        assert_ok!(register(1, boast(99)));
        assert_ok!(register(2, boast(15)));
        submit(3, best());
        blocks(2);
        assert_eq!(outcomes(), [Rewarded(0, 3, REWARD + 3 * FEE)]);
        run_to_done();
        assert_eq!((&outcomes()[1..], funds(2).1), (&[Slashed(0, 1, 10)][..], 20));
    });
}

#[test]
fn without_a_fallback_a_round_in_which_nothing_passes_fails() {
    MaxWait::set(Some(2));
    in_signed_phase(|| {
        assert_eq!(phases(3), [Phase::Signed(5), Phase::Signed(5), Phase::Signed(4)]);
        run_to_done();
        assert_eq!(
            [elect(1), elect(0)],
            [Err(ElectionError::NothingPassed), Err(ElectionError::NothingPassed)]
        );
        open_round();
        assert_eq!((Round::<Test>::get(), phases(2)), (1, vec![Phase::Signed(5); 2]));
    });
}

#[test]
fn the_fallback_elects_once_from_the_top_page() {
    MaxWait::set(Some(0));
    HasFallback::set(true);
    Voters::set(vec![vec![(10, 1, vec![100])], vec![(11, 8, vec![101]), (12, 9, vec![102])]]);
    in_signed_phase(|| {
        run_to_done();
        assert_eq!(elect(1), Ok(vec![(101, 8, vec![(11, 8)]), (102, 9, vec![(12, 9)])]));
        assert_eq!(elect(0), Ok(vec![]));
    });
}

#[test]
fn rounds_leave_nothing_behind_and_are_cleared_a_page_at_a_time() {
    externalities().execute_with(|| {
        let play = || {
            open_round();
            submit(1, Solution(boast(16), best().1));
            submit(2, best());
            run_to_done();
            assert_ok!(elect(0));
        };
        play();
        block();
        assert_eq!([0, 1].map(|page| Ballots::<Test>::contains_key(0, page)), [false, true]);
        block();
        System::reset_events();
        let keys = key_count();
        (0..3).for_each(|_| play());
        blocks(2);
        System::reset_events();
        assert_eq!(key_count(), keys);
    });
}

#[test]
fn the_weight_of_a_check_follows_the_votes_on_its_page() {
    let weight = |voters: u64| {
        Voters::set(vec![vec![], (0..voters).map(|who| (who, 1, vec![100, 102])).collect()]);
        externalities().execute_with(|| {
            open_round();
            submit(1, solution(&[0, 1], &[]));
            block()
        })
    };
    let [none, some, twice] = [0, 20, 40].map(weight);
    assert!(some.all_gt(none));
    assert_eq!(twice - some, some - none);
}
