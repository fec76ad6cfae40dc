//! Plays rounds that another program wrote, so that it can compare their verdicts with its own.

use super::steps::*;
use crate::verifier::QueuedSolutionScore;
use crate::{ClaimOf, PageOf};
use codec::{Decode, DecodeAll};

/// An election, and a submission to it in the wire format. Targets are numbered from 0.
#[derive(Decode)]
struct Case {
    seats: u32,
    targets: u32,
    voters: Vec<Vec<Voter>>,
    claim: ClaimOf<Test>,
    pages: Vec<(u32, PageOf<Test>)>,
}

/// `Rewarded` and the score, or `Slashed` and the conditions.
fn verdict(case: Case) -> String {
    Seats::set(case.seats);
    Targets::set((0..case.targets.into()).collect());
    Pages::set(case.voters.len() as u32);
    Voters::set(case.voters);
    open_round();
    assert_ok!(register(1, case.claim));
    for (page, rows) in case.pages {
        assert_ok!(store(1, page, Some(rows)));
    }
    blocks(Pages::get());
    match (&outcomes()[..], QueuedSolutionScore::<Test>::get(0)) {
        ([Rewarded(..)], Some(s)) => {
            format!("Rewarded {} {} {}\n", s.minimal_stake, s.sum_stake, s.sum_stake_squared)
        }
        ([Slashed(..)], None) => {
            let conditions: Vec<_> = failures().iter().map(|failure| format!("{:?}", failure.1)).collect();
            format!("Slashed {}\n", conditions.join(" "))
        }
        other => panic!("no single verdict: {other:?}"),
    }
}

#[test]
#[ignore = "tests/pallet/test_agreement.py runs it"]
fn write_verdicts() {
    let path = |name| std::env::var(name).unwrap_or_else(|_| panic!("{name} must name a file"));
    let cases = Vec::<Case>::decode_all(&mut &std::fs::read(path("CASES")).unwrap()[..]).unwrap();
    let mut chain = externalities();
    let undone = |case| {
        chain.execute_with(|| {
            sp_io::storage::start_transaction();
            let verdict = verdict(case);
            sp_io::storage::rollback_transaction();
            verdict
        })
    };
    std::fs::write(path("VERDICTS"), cases.into_iter().map(undone).collect::<String>()).unwrap();
}
