mod agreement;
mod calls;
pub(crate) mod mock;
mod rounds;
mod steps;
