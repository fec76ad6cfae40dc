//! A solution as it is submitted. Its lists are type parameters, so that a runtime can bound them.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use primitive_types::U256;
use scale_info::TypeInfo;

/// The most decimals that a claim may have. With these, any stake is an amount below 2^124.
pub const MAX_DECIMALS: u8 = 18;

/// A committee and the support that each member is said to have.
#[derive(
    Clone, Debug, Default, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo,
)]
pub struct Claim<Winners> {
    /// Supports and weights are in units of 10^-`decimals` of the chain's own unit.
    pub decimals: u8,
    /// The number of pages of weights that the submitter will store.
    pub page_count: u32,
    /// Each member's index among the targets, and its support.
    pub winners: Winners,
}

/// How one voter's stake is spread.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Row<Shares> {
    /// The voter's index within its page.
    #[codec(compact)]
    pub voter: u32,
    /// What it gives to each winner.
    pub shares: Shares,
}

/// The weight of one edge: what a voter gives to one winner.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo,
)]
pub struct Share {
    /// The winner's index among the targets.
    #[codec(compact)]
    pub target: u32,
    /// The amount given.
    #[codec(compact)]
    pub amount: u128,
}

impl<Winners: AsRef<[(u32, U256)]>> Claim<Winners> {
    /// The amount that stands for one unit of stake, unless there are too many decimals.
    pub fn unit(&self) -> Option<u128> {
        (self.decimals <= MAX_DECIMALS).then(|| 10u128.saturating_pow(self.decimals.into()))
    }

    /// The least, the sum and the sum of squares of the supports, rounded down to stakes and capped.
    pub fn score(&self) -> Option<[u128; 3]> {
        let unit = U256::from(self.unit()?);
        let supports = || self.winners.as_ref().iter().map(|&(_, support)| support);
        let whole = |amount: U256, unit| Some(amount.checked_div(unit)?.try_into().unwrap_or(u128::MAX));
        // A sum that saturates is still past the cap once divided, since the unit's square is below 2^120.
        let sum = supports().fold(U256::zero(), U256::saturating_add);
        let squares = supports().map(|s| s.saturating_mul(s)).fold(U256::zero(), U256::saturating_add);
        Some([whole(supports().min()?, unit)?, whole(sum, unit)?, whole(squares, unit.saturating_mul(unit))?])
    }
}

impl<Shares: AsRef<[Share]>> Row<Shares> {
    /// Each target with its weight as a whole stake.
    ///
    /// The running total is what is rounded, so no weight moves by a whole unit and the voter loses nothing.
    pub fn whole_stakes(&self, unit: u128) -> impl Iterator<Item = (u32, u128)> + '_ {
        self.shares.as_ref().iter().scan(0u128, move |carried, share| {
            let amount = carried.saturating_add(share.amount);
            *carried = amount.checked_rem(unit)?;
            Some((share.target, amount.checked_div(unit)?))
        })
    }
}
