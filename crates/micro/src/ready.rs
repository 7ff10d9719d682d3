//! The plans that come with the crate. Each is what `ulp micro-plan` prints for standard packets of 256 bytes.

use crate::plan::{Layer, Plan};

/// A kind of link for which there are ready plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// `binomial:0.1`: each packet is lost with a chance of 10%.
    Steady,
    /// `gilbert:0.1,0.6`: 20% are lost, in bursts.
    Bursty,
    /// `exponential:0.2`: 20% are lost on average, often fewer and sometimes far more. The program's default.
    Variable,
    /// `uniform:0.8`: anything up to 80% may be lost.
    Unknown,
}

/// Layers, each as its streams and its data.
macro_rules! layers {
    ($(($streams:literal, $data:literal)),*) => {
        &[$(Layer { streams: $streams, data: $data }),*]
    };
}

impl Plan<'static> {
    /// The plan for 32, 64, 128 or 192 packets on a kind of link. It suits packets of about 100 bytes or more.
    pub const fn ready(packets: u16, link: Link) -> Option<Self> {
        let layers: &[Layer] = match (packets, link) {
            (64, Link::Variable) => layers![(30, 20), (30, 30), (60, 40), (124, 50)],
            _ => return None,
        };
        Some(Self::new(packets, layers))
    }
}
