//! One frame: who is active, where their replicas go, and the receiver that cancels them.

mod activity;
mod capture;
mod config;
mod csa;
mod faded;
mod footprint;
mod graph;
pub(crate) mod medium;
mod packet;
mod peeling;
pub(crate) mod placement;
mod receive;
mod rounds;
pub(crate) mod sic;
mod transmit;

pub use activity::Activity;
pub use config::FrameConfig;
pub use csa::Csa;
pub use graph::GraphConfig;
pub use receive::{Attempt, Reception, receive, receive_bits};
pub use transmit::{transmit, transmit_bits};

pub(crate) use activity::UserCount;
pub(crate) use capture::Capture;
pub(crate) use graph::Graph;
pub(crate) use packet::words_of;
pub(crate) use peeling::Peeling;
pub(crate) use receive::receive_wide;
pub(crate) use transmit::{Transmitter, check_messages, transmit_wide};
