//! A signal-level emulator of IRSA random access over the Gaussian multiple access channel.
//!
//! Describe a slot ([`phy`]) and a frame ([`mac`]), and measure them with a [`sim::Runner`].
//! [`analysis`] has the theory to set beside the measurements.
//!
//! ```
//! use gmac_phy::mac::FrameConfig;
//! use gmac_phy::phy::{Phy, SlotConfig};
//! use gmac_phy::sim::Runner;
//!
//! let phy = Phy::new(&SlotConfig::default())?;
//! let slot = Runner::default().slot(&phy, 2, 3.0)?;
//! let frame = Runner::default().frame(&phy, &FrameConfig::default(), 3.0)?;
//! assert!(frame.plr.high < slot.p_e.low);
//! # Ok::<(), gmac_phy::Error>(())
//! ```

pub mod analysis;
pub mod cli;
mod degree;
mod error;
pub mod io;
pub mod mac;
mod math;
mod named;
pub mod phy;
pub mod sim;

pub use degree::DegreeDistribution;
pub use error::{Error, Result};
pub use {gmac_bch as bch, gmac_ldpc as ldpc};
