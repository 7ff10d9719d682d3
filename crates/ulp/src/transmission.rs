use alloc::vec::Vec;
use core::ops::Deref;

use crate::{allocators::rates::RatePlan, packer::Plan};

/// The packets of one picture or file, and what the sender expects of them. It acts as a slice of packets.
///
/// Which of the optional fields are filled depends on the scheme. [`protection`](Self::protection) and
/// [`forecast`](Self::forecast) give the same facts as one case each.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Transmission {
    /// The packets, in order of index.
    pub packets: Vec<Vec<u8>>,
    /// The tag in their headers, in the standard profile.
    pub tag: Option<u32>,
    /// The protection of each stream, in the scheme `ulp`.
    pub plan: Option<Plan>,
    /// The code of each packet, in the scheme `turbo`, by its place in `turbo::Rate::family`.
    pub rate_plan: Option<RatePlan>,
    /// The expected value of the sender's objective, in its own unit, if the scheme predicts one.
    pub expected: Option<f64>,
    /// A value of the objective that no plan can better, if the allocator proved one.
    pub bound: Option<f64>,
    /// The expected quality on the source's own curve, which for a picture is PSNR in dB, whatever the objective.
    pub expected_quality: Option<f64>,
    /// The expected squared error of a sample, in the scheme `subband`, which plans by it and not by PSNR.
    pub expected_mse: Option<f64>,
    /// The bytes that a note takes before the picture or file.
    pub(crate) note_bytes: usize,
}

/// How the packets of a [`Transmission`] are protected.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Protection<'a> {
    /// By a Reed–Solomon code for each stream, across the packets. This is the scheme `ulp`.
    AcrossPackets(&'a Plan),
    /// By a code within each packet. This is the scheme `turbo`.
    WithinPackets(&'a RatePlan),
    /// In a way that is part of the scheme's own picture coder.
    BuiltIn,
}

/// What the sender expects a receiver to get, on average, over the link that it planned for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Forecast {
    /// The mean quality: PSNR in dB for a picture, the probability of arriving for a file that is all or nothing,
    /// and the mean of the curve for any other stream.
    Quality(f64),
    /// The mean squared error of a sample.
    SquaredError(f64),
    /// The scheme or the codec makes no prediction.
    Unknown,
}

impl Transmission {
    /// The plan that the packets follow.
    pub fn protection(&self) -> Protection<'_> {
        match (&self.plan, &self.rate_plan) {
            (Some(plan), _) => Protection::AcrossPackets(plan),
            (None, Some(plan)) => Protection::WithinPackets(plan),
            (None, None) => Protection::BuiltIn,
        }
    }

    /// What to expect at the receiver, whatever the sender's objective.
    pub fn forecast(&self) -> Forecast {
        match (self.expected_quality, self.expected_mse) {
            (Some(quality), _) => Forecast::Quality(quality),
            (None, Some(error)) => Forecast::SquaredError(error),
            (None, None) => Forecast::Unknown,
        }
    }

    /// How many bytes of the coded picture or file any `received` packets are sure to give, with neither the layer
    /// table nor a note counted. `None` outside the scheme `ulp`, where it matters which packets arrive.
    pub fn sure_bytes(&self, received: usize) -> Option<usize> {
        Some(self.plan.as_ref()?.prefix_len(received).saturating_sub(self.note_bytes))
    }
}

impl Deref for Transmission {
    type Target = [Vec<u8>];

    fn deref(&self) -> &[Vec<u8>] {
        &self.packets
    }
}

impl IntoIterator for Transmission {
    type Item = Vec<u8>;
    type IntoIter = alloc::vec::IntoIter<Vec<u8>>;

    fn into_iter(self) -> Self::IntoIter {
        self.packets.into_iter()
    }
}

impl<'a> IntoIterator for &'a Transmission {
    type Item = &'a Vec<u8>;
    type IntoIter = core::slice::Iter<'a, Vec<u8>>;

    fn into_iter(self) -> Self::IntoIter {
        self.packets.iter()
    }
}
