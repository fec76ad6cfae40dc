//! Checks a solution to an approval election, one page of voters at a time, in integers.
//!
//! This is the test of Cevallos and Stewart, *A verifiably secure and proportional committee election rule*,
//! section "Verifying the solution". A solution is a [`Claim`], which names the winners and their supports,
//! and a [`Row`] of weights for each voter. A [`Check`] takes the claimed supports on trust while it goes
//! through the pages. All that one page hands to the next is the [`Sums`], which in the end show whether
//! the claim was true.
//!
//! A *stake* is in the chain's own unit. An *amount* is in units of 10^-`decimals` of that.

#![no_std]
#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(
        clippy::arithmetic_side_effects,
        clippy::indexing_slicing,
        clippy::unwrap_used,
        clippy::expect_used
    )
)]

extern crate alloc;

mod check;
mod fault;
mod solution;
#[cfg(test)]
mod tests;
mod threshold;

pub use check::{Ballot, Check, Election, Sums, Tally};
pub use fault::{Condition, Fault, Voter};
pub use solution::{Claim, Row, Share, MAX_DECIMALS};
