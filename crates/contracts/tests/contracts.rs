//! The built-in parts pass, and parts with a planted fault are caught.

use std::cell::Cell;

use ulp_allocators::{BuiltInAllocator, Equal};
use ulp_channel_models::{Binomial, Model};
use ulp_contracts::{
    Violation, check_allocator, check_loss_model, check_picture_source, check_source,
};
use ulp_core::{
    Allocation, Allocator, CodecId, DecodeLimits, Encoded, Error, LossEstimator, LossPmf, Problem,
    ProgressiveSource, QualityCurve, SourceError, rand::Rng,
};
use ulp_raster::{Color, Picture, psnr_db};

#[track_caller]
fn assert_caught(result: Result<(), Violation>, words: &str) {
    let text = result.expect_err(words).to_string();
    assert!(text.contains(words), "{text}");
}

#[test]
fn the_built_in_allocators_and_loss_models_pass() {
    for allocator in BuiltInAllocator::ALL {
        assert_eq!(check_allocator(allocator), Ok(()), "{allocator}");
    }
    for spelling in [
        "binomial:0.1",
        "exponential:0.2",
        "uniform:0.8",
        "poisson:0.3",
        "zipf:1.5",
        "gilbert:0.1,0.6",
        "gilbert-elliott:0.05,0.2,0.02,0.7",
    ] {
        let model: Model = spelling.parse().unwrap();
        assert_eq!(check_loss_model(&model, 40), Ok(()), "{spelling}");
        assert_eq!(model.to_string(), spelling);
    }
}

/// Claims that equal protection is the best there is.
struct Boastful;

impl Allocator for Boastful {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        let equal = Equal.allocate(problem)?;
        let expected = problem.expected(&equal.assignment);
        Ok(equal.with_upper_bound(expected))
    }
}

/// Answers with two allocators in turn.
struct Fickle(Cell<bool>);

impl Allocator for Fickle {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        match self.0.replace(!self.0.get()) {
            true => Equal.allocate(problem),
            false => BuiltInAllocator::Exact.allocate(problem),
        }
    }
}

/// Plans for 10% and loses 13%.
struct Hopeful;

impl LossEstimator for Hopeful {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        Binomial::new(0.1)?.pmf(packets)
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        Binomial::new(0.13)?.sample(packets, rng)
    }
}

#[test]
fn faulty_allocators_and_loss_models_are_caught() {
    assert_caught(check_allocator(&Boastful), "upper bound");
    assert_caught(check_allocator(&Fickle(Cell::new(true))), "asked again");
    assert_caught(check_loss_model(&Hopeful, 40), "but the PMF says");
}

/// Sends a row of white pixels one by one, behind a byte with their number. It can be given a fault.
#[derive(Clone, Copy, PartialEq)]
enum Row {
    Sound,
    IgnoresBudget,
    IgnoresLimits,
    TrustsItsHeader,
    Flatters,
}

impl ProgressiveSource for Row {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(128)
    }

    fn encode(&self, row: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        let mut bytes = [&[row.width() as u8], &row.to_u8()[..]].concat();
        bytes.truncate(if *self == Row::IgnoresBudget { usize::MAX } else { max_bytes });
        let mut qualities = Vec::new();
        for end in 0..=bytes.len() {
            let shown = self.decode(&bytes[..end], DecodeLimits::default())?;
            let true_db = psnr_db(row, &shown.unwrap_or(Picture::mid_grey(row.shape())))?;
            qualities.push(true_db + f64::from(*self == Row::Flatters));
        }
        Ok(Encoded::new(bytes, QualityCurve::from_every_byte(qualities)?))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        let Some((&width, known)) = prefix.split_first() else { return Ok(None) };
        if *self != Row::IgnoresLimits {
            limits.check(width.into())?;
        }
        let mut pixels = vec![128; width.into()];
        let len =
            if *self == Row::TrustsItsHeader { known.len() } else { known.len().min(pixels.len()) };
        pixels[..len].copy_from_slice(&known[..len]);
        Ok(Some(Picture::from_u8(width.into(), 1, Color::Grey, &pixels)?))
    }
}

#[test]
fn faulty_sources_are_caught() {
    let white = Picture::from_u8(100, 1, Color::Grey, &[255; 100]).unwrap();
    let check = |source: Row| check_picture_source(&source, &white, 80, 0.1);
    assert_eq!(check(Row::Sound), Ok(()));
    assert_caught(check_source(&Row::IgnoresBudget, &white, 80), "over the budget");
    assert_caught(check(Row::TrustsItsHeader), "panicked");
    assert_caught(check(Row::IgnoresLimits), "was not refused");
    assert_caught(check(Row::Flatters), "the curve claims");
}
