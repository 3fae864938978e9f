//! One frame: who is active, where their replicas go, and the receiver that cancels them.

mod activity;
mod config;
mod graph;
pub(crate) mod medium;
pub(crate) mod placement;
pub(crate) mod sic;

pub use activity::Activity;
pub use config::FrameConfig;
pub use graph::GraphConfig;

pub(crate) use activity::UserCount;
pub(crate) use graph::Graph;
