//! Pictures, seeds and checks shared by the workspace's tests, benchmarks and tools.

mod contract;
pub mod pictures;

pub use contract::check_picture_source;
use fearless_simd::{Level, Simd};
use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

/// A generator that gives the same numbers on every platform.
pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// The settings of a property test: this many cases, the same ones in every run.
pub fn cases(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// `len` seeded random bytes.
pub fn random_bytes(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng(seed).fill_bytes(&mut bytes);
    bytes
}

/// Every vector level that this CPU can run, lowest first.
pub fn vector_levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![Level::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(best.as_sse4_2().map(Simd::level));
        levels.extend(best.as_avx2().map(Simd::level));
        levels.extend(best.as_avx512().map(Simd::level));
    }
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    levels.push(fearless_simd::dispatch!(best, simd => simd.level()));
    levels
}
