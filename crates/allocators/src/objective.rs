use core::{fmt, str::FromStr};

use ulp_core::{Error, QualityCurve, UnknownName};

/// The measure whose expected value an allocator should optimise.
///
/// An allocator maximises the expected value of whatever curve it is given. For a measure that is not listed here, give
/// it a curve of that measure.
///
/// ```
/// use ulp_allocators::Objective;
/// use ulp_core::QualityCurve;
///
/// let psnr = QualityCurve::from_steps([(0, 10.0), (500, 30.0)])?;
/// let curve = Objective::SquaredError.curve(&psnr)?;
/// assert!((Objective::SquaredError.value(curve.at(500)) - 65.025).abs() < 1e-9);
/// # Ok::<(), ulp_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The expected value of the curve as it is: for a picture PSNR in dB, as Mohr et al. have it.
    #[default]
    Quality,
    /// The expected mean squared error, as Davis and Danskin have it, on a scale where the largest sample is 255.
    /// The curve must give PSNR. Rare failures weigh far more in this measure, so plans are more careful.
    SquaredError,
    /// The expected number of bytes that arrive and add to the quality, as Stankovic et al. have it.
    UsefulBytes,
}

impl Objective {
    /// Every objective, with the default first.
    pub const ALL: &[Self] = &[Self::Quality, Self::SquaredError, Self::UsefulBytes];

    /// The objective's name on the command line: `quality`, `mse` or `bytes`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Quality => "quality",
            Self::SquaredError => "mse",
            Self::UsefulBytes => "bytes",
        }
    }

    /// The curve to maximise.
    ///
    /// # Errors
    /// A PSNR is so far below 0 that its squared error is not a finite number.
    pub fn curve(self, psnr: &QualityCurve) -> Result<QualityCurve, Error> {
        match self {
            Self::Quality => Ok(psnr.clone()),
            Self::SquaredError => {
                // The running maximum keeps rounding from making the curve fall.
                let mut best = f64::NEG_INFINITY;
                psnr.map(|_, psnr_db| {
                    best = best.max(-255.0 * 255.0 * libm::exp10(-psnr_db / 10.0));
                    best
                })
            }
            Self::UsefulBytes => {
                let (mut useful, mut reached) = (0, psnr.at(0));
                psnr.map(|bytes, psnr_db| {
                    if psnr_db > reached {
                        (useful, reached) = (bytes, psnr_db);
                    }
                    useful as f64
                })
            }
        }
    }

    /// Converts an expected value on that [`curve`](Self::curve), or a bound on one, to the objective's own unit. For
    /// the squared error, an upper bound becomes a lower bound.
    pub fn value(self, expected: f64) -> f64 {
        match self {
            Self::Quality | Self::UsefulBytes => expected,
            Self::SquaredError => -expected,
        }
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Objective {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&objective| (objective.name(), objective));
        UnknownName::look_up("objective", name, choices)
    }
}
