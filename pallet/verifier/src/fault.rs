//! The ways in which a solution can fail.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use core::fmt;
use scale_info::TypeInfo;

/// One of the five things that a solution must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum Condition {
    /// The committee is full, and voters give at most their stake, to winners that they voted for.
    Feasibility,
    /// Each claimed support is the sum of the weights.
    Supports,
    /// A voter with a winner gives all of its stake, and only to the least supported of its winners.
    Balance,
    /// No loser's score is above the least support.
    LocalOptimality,
    /// Every loser's score is below the total stake divided by the seats.
    Pjr,
}

/// A voter's place in the snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Voter {
    /// Its page.
    pub page: u32,
    /// Its index within that page.
    pub index: u32,
}

/// What is wrong with a solution. A bare number is the index of a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Fault {
    /// The claim has too many decimals, or not one winner for each seat.
    MalformedClaim,
    /// A winner is not a target, or is named twice.
    BadWinner(u32),
    /// A row is of no voter on the page, or of one that already has a row.
    BadVoter(Voter),
    /// A row names a target twice, or one that is not a winner on the voter's ballot.
    BadShare(Voter, u32),
    /// A voter gives more than its stake.
    Overspent(Voter),
    /// A winner's weights do not add up to its claimed support.
    WrongSupport(u32),
    /// A voter with a winner keeps some of its stake.
    Underspent(Voter),
    /// A voter gives to a winner although another of its winners has less support.
    Uneven(Voter, u32),
    /// A loser's score is above the least support.
    AboveLeastSupport(u32),
    /// A loser's score is at least the total stake divided by the seats.
    ReachesQuota(u32),
}

impl Fault {
    /// The condition that this fault breaks.
    pub fn condition(&self) -> Condition {
        match self {
            Self::MalformedClaim
            | Self::BadWinner(_)
            | Self::BadVoter(_)
            | Self::BadShare(..)
            | Self::Overspent(_) => Condition::Feasibility,
            Self::WrongSupport(_) => Condition::Supports,
            Self::Underspent(_) | Self::Uneven(..) => Condition::Balance,
            Self::AboveLeastSupport(_) => Condition::LocalOptimality,
            Self::ReachesQuota(_) => Condition::Pjr,
        }
    }
}

impl fmt::Display for Voter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "voter {} of page {}", self.index, self.page)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::MalformedClaim => write!(f, "the claim has too many decimals, or does not fill the seats"),
            Self::BadWinner(c) => write!(f, "candidate {c} is unknown, or elected twice"),
            Self::BadVoter(v) => write!(f, "{v} is unknown, or listed twice"),
            Self::BadShare(v, c) => {
                write!(f, "{v} lists candidate {c} twice, or it is not one of its winners")
            }
            Self::Overspent(v) => write!(f, "{v} gives more than its stake"),
            Self::WrongSupport(c) => write!(f, "the weights of candidate {c} do not add up to its support"),
            Self::Underspent(v) => write!(f, "{v} has a winner, but does not give all of its stake"),
            Self::Uneven(v, c) => write!(f, "{v} gives to candidate {c}, not to its least supported winner"),
            Self::AboveLeastSupport(c) => write!(f, "the score of candidate {c} is above the least support"),
            Self::ReachesQuota(c) => write!(f, "the score of candidate {c} reaches the quota"),
        }
    }
}
