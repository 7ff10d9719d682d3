//! The choice of instructions for a kernel, by the CPU and by the length of the kernel's slices.

use fearless_simd::{Level, dispatch};

use crate::lanes::{Kernel, Scalar, narrowest, widest};

/// The best vector instructions of this CPU or, without `std`, those of the build's target.
pub(crate) fn vector_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

/// Runs a kernel on the widest lanes of `level` that its slices fill.
#[inline]
pub(crate) fn run(level: Level, kernel: impl Kernel) {
    match kernel.width() {
        0 => {}
        1..16 => kernel.run(Scalar),
        16..64 => dispatch!(level, simd => kernel.run(narrowest(simd))),
        _ => {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            if let Some(avx512) = level.as_avx512() {
                return crate::gfni::run(avx512, kernel);
            }
            dispatch!(level, simd => kernel.run(widest(simd)));
        }
    }
}
