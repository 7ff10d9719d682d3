//! The part of a decision's context that is the same throughout a band.

use ulp_wavelet97::{Orientation, Subband};

use crate::significance::Kernel;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BandContext {
    /// The weights of a coefficient's neighbours. Those along the edges that the band responds to weigh most.
    pub(crate) kernel: Kernel,
    /// What to subtract from an index to reach the same place in the first colour component.
    pub(crate) to_first_component: usize,
    /// Bit 1 is set for every component but the first, and bit 0 for every level but the finest.
    pub(crate) class: u8,
    /// A finer class for signs, which also tells orientations apart.
    pub(crate) sign_class: u8,
}

impl BandContext {
    pub(crate) fn new(area: Subband, component: usize, pixels: usize) -> Self {
        let (orientation, kernel) = match area.orientation {
            Orientation::LowLow => (0, Kernel::new(3, 3, 1)),
            Orientation::HighLow => (1, Kernel::new(2, 4, 1)),
            Orientation::LowHigh => (2, Kernel::new(4, 2, 1)),
            Orientation::HighHigh => (3, Kernel::new(3, 3, 1)),
        };
        let coarse = u8::from(area.level > 1);
        let sign_group = if component == 0 { coarse } else { 1 + component as u8 };
        Self {
            kernel,
            to_first_component: component * pixels,
            class: 2 * u8::from(component > 0) + coarse,
            sign_class: 4 * sign_group + orientation,
        }
    }
}
