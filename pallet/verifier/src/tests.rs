use crate::{Ballot, Check, Claim, Election, Fault, Fault::*, Row, Share, Sums, Tally, Voter};
use alloc::{vec, vec::Vec};
use primitive_types::U256;

/// A stake, its votes, and its weights.
type Entry<'a> = (u64, &'a [u16], &'a [(u32, u128)]);

fn claim(decimals: u8, winners: &[(u32, u128)]) -> Claim<Vec<(u32, U256)>> {
    Claim {
        decimals,
        page_count: 0,
        winners: winners.iter().map(|&(c, support)| (c, support.into())).collect(),
    }
}

fn row(voter: u32, shares: &[(u32, u128)]) -> Row<Vec<Share>> {
    Row { voter, shares: shares.iter().map(|&(target, amount)| Share { target, amount }).collect() }
}

/// The faults of a solution to an election of four targets, with each voter on a page of its own.
fn faults_of(claim: Claim<Vec<(u32, U256)>>, voters: &[Entry]) -> Vec<Fault> {
    let total_stake = voters.iter().map(|voter| u128::from(voter.0)).sum();
    let election = Election { seats: claim.winners.len() as u32, targets: 4, total_stake };
    let run = || {
        let check = Check::new(&election, &claim)?;
        let mut sums = Sums::new([Tally::default(); 4]);
        for (page, &(stake, votes, shares)) in (0..).zip(voters) {
            check.add_page(&mut sums, page, &[Ballot { who: (), stake, votes }], &[row(0, shares)])?;
        }
        Ok(check.faults(&sums))
    };
    run().unwrap_or_else(|fault| vec![fault])
}

fn faults(winners: &[(u32, u128)], voters: &[Entry]) -> Vec<Fault> {
    faults_of(claim(0, winners), voters)
}

const FIRST: Voter = Voter { page: 0, index: 0 };

#[test]
fn an_odd_stake_balances_only_with_decimals() {
    assert_eq!(faults(&[(0, 2), (1, 1)], &[(3, &[0, 1], &[(0, 2), (1, 1)])]), [Uneven(FIRST, 0)]);
    assert_eq!(faults_of(claim(1, &[(0, 15), (1, 15)]), &[(3, &[0, 1], &[(0, 15), (1, 15)])]), []);
}

#[test]
fn the_committee_must_be_distinct_targets() {
    assert_eq!(faults(&[(0, 0), (0, 0)], &[]), [BadWinner(0)]);
    assert_eq!(faults(&[(4, 0)], &[]), [BadWinner(4)]);
    assert_eq!(faults(&[], &[]), [MalformedClaim]);
    assert_eq!(faults_of(claim(19, &[(0, 0)]), &[]), [MalformedClaim]);
}

#[test]
fn weights_must_be_feasible() {
    let one = |shares| faults(&[(0, 5), (1, 0)], &[(5, &[0, 2], shares)]);
    assert_eq!(one(&[(0, 6)]), [Overspent(FIRST)]);
    assert_eq!(one(&[(0, u128::MAX)]), [Overspent(FIRST)]);
    assert_eq!(one(&[(1, 5)]), [BadShare(FIRST, 1)]);
    assert_eq!(one(&[(2, 5)]), [BadShare(FIRST, 2)]);
    assert_eq!(one(&[(0, 2), (0, 3)]), [BadShare(FIRST, 0)]);
    assert_eq!(one(&[(u32::MAX, 5)]), [BadShare(FIRST, u32::MAX)]);
}

#[test]
fn a_row_belongs_to_one_voter_of_the_page() {
    let check =
        Check::new(&Election { seats: 1, targets: 1, total_stake: 10 }, &claim(0, &[(0, 10)])).unwrap();
    let ballots = [Ballot { who: (), stake: 5, votes: vec![0] }, Ballot { who: (), stake: 5, votes: vec![] }];
    let add = |rows: &[_]| check.add_page(&mut Sums::new([Tally::default()]), 0, &ballots, rows);
    let voter = |index| Voter { page: 0, index };
    assert_eq!(add(&[row(0, &[(0, 5)])]), Ok(1));
    assert_eq!(add(&[row(0, &[(0, 5)]), row(0, &[(0, 5)])]), Err(BadVoter(FIRST)));
    assert_eq!(add(&[row(2, &[])]), Err(BadVoter(voter(2))));
    assert_eq!(add(&[row(1, &[(0, 5)])]), Err(BadShare(voter(1), 0)));
}

#[test]
fn a_wrong_support_is_reported_alone() {
    assert_eq!(faults(&[(0, 5)], &[(5, &[0, 1], &[(0, 4)])]), [WrongSupport(0)]);
    let huge = Claim { decimals: 18, page_count: 0, winners: vec![(0, U256::MAX), (1, U256::MAX)] };
    assert_eq!(faults_of(huge, &[(u64::MAX, &[0, 2], &[(0, 1)])]), [WrongSupport(0)]);
}

#[test]
fn balance_tolerates_one_part_in_a_billion_but_no_idle_stake() {
    let split = |more: u128| {
        let shares = [(0, 1_000_000_000), (1, 1_000_000_000 + more)];
        faults(&shares, &[(2_000_000_000 + more as u64, &[0, 1], &shares)])
    };
    assert_eq!(split(1), []);
    assert_eq!(split(2), [Uneven(FIRST, 1)]);
    let most = u128::from(u64::MAX) - 1;
    assert_eq!(faults(&[(0, most)], &[(u64::MAX, &[0], &[(0, most)])]), [Underspent(FIRST)]);
}

#[test]
fn a_score_may_pass_the_least_support_by_the_tolerance() {
    let rival = |stake| {
        let (small, large) = (1_000_000_000, 9_000_000_000);
        let voters: [Entry; 3] =
            [(small as u64, &[0], &[(0, small)]), (large as u64, &[1], &[(1, large)]), (stake, &[2], &[])];
        faults(&[(0, small), (1, large)], &voters)
    };
    assert_eq!(rival(1_000_000_001), []);
    assert_eq!(rival(1_000_000_002), [AboveLeastSupport(2)]);
    assert_eq!(rival(9_999_999_999), [AboveLeastSupport(2)]);
    assert_eq!(rival(10_000_000_000), [AboveLeastSupport(2), ReachesQuota(2)]);
}

#[test]
fn a_loser_scores_what_its_voters_winners_can_spare() {
    let shared = |stake: u64| {
        let voters: [Entry; 2] = [(10, &[0], &[(0, 10)]), (stake, &[1, 2], &[(1, stake.into())])];
        faults(&[(0, 10), (1, stake.into())], &voters)
    };
    assert_eq!(shared(20), []);
    assert_eq!(shared(21), [AboveLeastSupport(2)]);
}

#[test]
fn the_score_is_rounded_down_and_capped() {
    assert_eq!(claim(1, &[(0, 15), (1, 27)]).score(), Some([1, 4, 9]));
    let huge = Claim { decimals: 18, page_count: 0, winners: vec![(0, U256::MAX), (1, U256::MAX)] };
    assert_eq!(huge.score(), Some([u128::MAX; 3]));
    assert_eq!(claim(19, &[(0, 1)]).score(), None);
}

#[test]
fn whole_stakes_add_up_to_the_stake() {
    let stakes: Vec<_> = row(0, &[(0, 33), (1, 33), (2, 34)]).whole_stakes(10).collect();
    assert_eq!(stakes, [(0, 3), (1, 3), (2, 4)]);
}
