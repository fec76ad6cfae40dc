//! The five conditions, tested page by page (the paper's lemma on distributing the test over p units).

use crate::threshold::{Threshold, ONE};
use crate::{Claim, Fault, Row, Share, Voter};
use alloc::{vec, vec::Vec};
use codec::{Decode, Encode, MaxEncodedLen};
use primitive_types::U256;
use scale_info::TypeInfo;

/// Balance and local optimality allow a support to be one part in this many above the least.
const TOLERANCE: u32 = 1_000_000_000;

/// What must be known of the whole election before its first page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Election {
    /// The size of the committee.
    pub seats: u32,
    /// The number of candidates.
    pub targets: u32,
    /// The stake of all voters.
    pub total_stake: u128,
}

/// A voter, with its votes as indices.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Ballot<Account, Votes> {
    /// The voter. The check does not look at it.
    pub who: Account,
    /// Its stake.
    pub stake: u64,
    /// The targets that it approves of, each once.
    pub votes: Votes,
}

/// What the pages so far add up to for one target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Tally {
    /// A winner's weights.
    support: U256,
    /// A loser's prescore at each of the two thresholds.
    prescores: [U256; 2],
}

/// All that one page hands to the next.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Sums<Tallies> {
    tallies: Tallies,
    /// The first fault of balance. It counts only if the claimed supports turn out to be true.
    imbalance: Option<Fault>,
}

impl<Tallies> Sums<Tallies> {
    /// The sums before the first page, given a default [`Tally`] for each target.
    pub fn new(tallies: Tallies) -> Self {
        Self { tallies, imbalance: None }
    }
}

/// What follows from one winner's claimed support.
#[derive(Clone)]
struct Winner {
    support: U256,
    /// The highest support that the tolerance counts as equal to this one.
    tolerated: U256,
    /// The part of its weights that it keeps at each of the two thresholds.
    kept: [u128; 2],
}

/// The test of one claim. It holds nothing of the pages, so each block can build it again.
pub struct Check {
    unit: u128,
    /// By target: `None` for a loser.
    winners: Vec<Option<Winner>>,
    /// The least support with its tolerance, for local optimality; and the quota, for PJR.
    thresholds: [Threshold; 2],
}

impl Check {
    /// Begins to test a claim, unless its committee is infeasible.
    pub fn new(election: &Election, claim: &Claim<impl AsRef<[(u32, U256)]>>) -> Result<Self, Fault> {
        let members = claim.winners.as_ref();
        let least = members.iter().map(|&(_, support)| support).min();
        let (Some(unit), Some(least), true) = (claim.unit(), least, members.len() == election.seats as usize)
        else {
            return Err(Fault::MalformedClaim);
        };
        let thresholds = [
            Threshold::new(least, u128::from(TOLERANCE).saturating_add(1), TOLERANCE),
            Threshold::new(election.total_stake.into(), unit, election.seats),
        ];
        let mut winners = vec![None; election.targets as usize];
        for &(target, support) in members {
            let Some(seat @ None) = winners.get_mut(target as usize) else {
                return Err(Fault::BadWinner(target));
            };
            *seat = Some(Winner {
                support,
                tolerated: support.saturating_add(support.checked_div(TOLERANCE.into()).unwrap_or_default()),
                kept: thresholds.each_ref().map(|threshold| threshold.kept(support)),
            });
        }
        Ok(Self { unit, winners, thresholds })
    }

    /// Adds a page to the sums, and returns the number of winners backed on it, unless it is infeasible.
    pub fn add_page<Account>(
        &self,
        sums: &mut Sums<impl AsMut<[Tally]>>,
        page: u32,
        ballots: &[Ballot<Account, impl AsRef<[u16]>>],
        rows: &[Row<impl AsRef<[Share]>>],
    ) -> Result<u32, Fault> {
        let mut by_voter = vec![None; ballots.len()];
        for row in rows {
            let Some(place @ None) = by_voter.get_mut(row.voter as usize) else {
                return Err(Fault::BadVoter(Voter { page, index: row.voter }));
            };
            *place = Some(row.shares.as_ref());
        }
        let mut pass = Pass {
            check: self,
            tallies: sums.tallies.as_mut(),
            open_to: vec![None; self.winners.len()],
            backed: vec![false; self.winners.len()],
        };
        for ((index, ballot), shares) in (0..=u32::MAX).zip(ballots).zip(by_voter) {
            let voter = Voter { page, index };
            let imbalance =
                pass.add_voter(voter, ballot.stake, ballot.votes.as_ref(), shares.unwrap_or(&[]))?;
            sums.imbalance = sums.imbalance.or(imbalance);
        }
        Ok(pass.backed.into_iter().filter(|&backed| backed).count() as u32)
    }

    /// The first fault of each condition that fails, once every page is added. None means that it passes.
    ///
    /// The last three conditions rest on the claimed supports, so a wrong support is reported alone.
    pub fn faults(&self, sums: &Sums<impl AsRef<[Tally]>>) -> Vec<Fault> {
        let tallies = sums.tallies.as_ref();
        let targets =
            || (0..=u32::MAX).zip(&self.winners).map(|(i, winner)| (i, winner, tallies.get(i as usize)));
        for (target, winner, tally) in targets() {
            if tally.is_none_or(|tally| winner.as_ref().is_some_and(|winner| winner.support != tally.support))
            {
                return vec![Fault::WrongSupport(target)];
            }
        }
        let [least, quota] = &self.thresholds;
        let losers =
            || targets().filter(|t| t.1.is_none()).filter_map(|(i, _, tally)| Some((i, tally?.prescores)));
        let improvement = losers().find(|&(_, [prescore, _])| least.compare(prescore).is_gt());
        let unrepresented = losers().find(|&(_, [_, prescore])| quota.compare(prescore).is_ge());
        let faults = [
            sums.imbalance,
            improvement.map(|(target, _)| Fault::AboveLeastSupport(target)),
            unrepresented.map(|(target, _)| Fault::ReachesQuota(target)),
        ];
        faults.into_iter().flatten().collect()
    }

    fn winner(&self, target: usize) -> Option<&Winner> {
        self.winners.get(target)?.as_ref()
    }
}

/// The work on one page. Its lists are by target.
struct Pass<'a> {
    check: &'a Check,
    tallies: &'a mut [Tally],
    /// The latest voter that approves of this winner, until that voter has given to it.
    open_to: Vec<Option<u32>>,
    backed: Vec<bool>,
}

impl Pass<'_> {
    /// Adds one voter to the tallies. A fault of feasibility is an error, and one of balance is returned.
    fn add_voter(
        &mut self,
        voter: Voter,
        stake: u64,
        votes: &[u16],
        shares: &[Share],
    ) -> Result<Option<Fault>, Fault> {
        let check = self.check;
        let tolerated = self.open_winners(voter, votes);
        let mut unspent = u128::from(stake).saturating_mul(check.unit);
        let mut slacks = [U256::from(unspent).saturating_mul(ONE.into()); 2];
        let mut imbalance = None;

        for &Share { target, amount } in shares {
            let index = target as usize;
            let open = self.open_to.get_mut(index).and_then(Option::take) == Some(voter.index);
            let (true, Some(winner), Some(tally), Some(backed)) =
                (open, check.winner(index), self.tallies.get_mut(index), self.backed.get_mut(index))
            else {
                return Err(Fault::BadShare(voter, target));
            };
            unspent = unspent.checked_sub(amount).ok_or(Fault::Overspent(voter))?;
            *backed |= amount > 0;
            tally.support = tally.support.saturating_add(amount.into());
            for (slack, kept) in slacks.iter_mut().zip(winner.kept) {
                *slack = slack.saturating_sub(U256::from(amount).saturating_mul(kept.into()));
            }
            if amount > 0 && Some(winner.support) > tolerated {
                imbalance = imbalance.or(Some(Fault::Uneven(voter, target)));
            }
        }

        self.add_slacks(votes, slacks);
        Ok(imbalance.or((tolerated.is_some() && unspent > 0).then_some(Fault::Underspent(voter))))
    }

    /// Lets a voter give to its winners. Returns the highest support that counts as their least, if any.
    fn open_winners(&mut self, voter: Voter, votes: &[u16]) -> Option<U256> {
        let open = |&vote: &u16| {
            let winner = self.check.winner(vote.into())?;
            *self.open_to.get_mut(usize::from(vote))? = Some(voter.index);
            Some(winner.tolerated)
        };
        votes.iter().filter_map(open).min()
    }

    /// Adds a voter's slacks to the prescores of its losers.
    fn add_slacks(&mut self, votes: &[u16], slacks: [U256; 2]) {
        for &vote in votes {
            if let (None, Some(tally)) =
                (self.check.winner(vote.into()), self.tallies.get_mut(usize::from(vote)))
            {
                for (prescore, slack) in tally.prescores.iter_mut().zip(slacks) {
                    *prescore = prescore.saturating_add(slack);
                }
            }
        }
    }
}
