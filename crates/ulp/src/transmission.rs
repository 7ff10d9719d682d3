use alloc::vec::Vec;
use core::ops::Deref;

use crate::{allocators::rates::RatePlan, packer::Plan};

/// The packets of one picture or file, and what the sender expects of them. It acts as a slice of packets.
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
