//! The paper's parameter t: a support, against which the scores of the losers are tested.
//!
//! At t, a winner *keeps* the part min(1, t / support) of each weight that it gets. A voter's *slack* is its
//! stake less what its winners keep, and a loser's *prescore* is the slack of all its voters. The prescore
//! falls as t rises, and the *score* is the t at which the two meet. So a score is above t exactly when the
//! prescore at t is.
//!
//! The part kept is the only number that is not an integer. It is held in fixed point and rounded down, so
//! a prescore is never too low, and nothing passes that exact fractions would refuse. With k seats, it is
//! too high by at most 2^-95 of (itself + k t).

use core::cmp::Ordering;
use primitive_types::{U256, U512};

/// One, in fixed point. The amounts of 2^32 voters add up to less than 2^156, so a prescore fits 256 bits.
pub const ONE: u128 = 1 << 96;

/// An amount that need not be whole: `numerator / denominator`, with the numerator in fixed point.
pub struct Threshold {
    numerator: U512,
    denominator: U256,
}

impl Threshold {
    /// The threshold `amount * times / over`.
    pub fn new(amount: U256, times: u128, over: u32) -> Self {
        Self {
            numerator: amount.full_mul(U256::from(times).saturating_mul(ONE.into())),
            denominator: over.into(),
        }
    }

    /// The part of its weights that a winner with this support keeps, in fixed point.
    pub fn kept(&self, support: U256) -> u128 {
        let part = self.numerator.checked_div(support.full_mul(self.denominator));
        part.map_or(ONE, |part| part.min(ONE.into()).low_u128())
    }

    /// How a loser's score compares with the threshold, given its prescore in fixed point.
    pub fn compare(&self, prescore: U256) -> Ordering {
        prescore.full_mul(self.denominator).cmp(&self.numerator)
    }
}
