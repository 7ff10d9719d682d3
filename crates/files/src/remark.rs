//! What a user should hear of, though the work was done.

use std::fmt;

/// Something that was done to a picture on its way in or out.
///
/// It prints as the rest of a sentence that starts with the file's name: `format!("{name} {remark}")`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Remark {
    /// Transparent pixels were laid on white.
    Flattened,
    /// The samples were scaled, so that `low` became 0 and `high` the largest sample.
    #[non_exhaustive]
    RangeMapped {
        /// The file's value for black.
        low: f64,
        /// The file's value for white.
        high: f64,
        /// The bits that a sample has now.
        bit_depth: u8,
    },
    /// Some samples were blank, infinite or not a number. They became black, or white if infinitely bright.
    #[non_exhaustive]
    NotNumbers {
        /// How many.
        samples: usize,
    },
    /// The file has more bands or planes than a picture can have, and the first one or three were taken.
    #[non_exhaustive]
    BandsLeftOut {
        /// How many the file has.
        bands: usize,
    },
    /// The picture is only the preview in a file that holds a larger one, such as a camera's raw file.
    Preview,
    /// A JPEG lacks some of its data. What is missing is grey, or lacks colour or detail.
    #[non_exhaustive]
    CutShort {
        /// The share of the picture that shows something, from 0 to 1.
        shown: f64,
    },
    /// The format that was written has only 8 bits a sample.
    DepthLost,
    /// The format that was written has no colours.
    ColorLost,
    /// A note asked for the position, which the file does not give.
    NoPosition,
    /// A note was longer than [`ulp::MAX_NOTE_BYTES`] once it was filled in.
    NoteCut,
}

impl Remark {
    /// Whether some of the picture is missing, and it was not just of a kind that had to be converted.
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::CutShort { .. } | Self::Preview)
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Flattened => write!(f, "has transparency, which was flattened onto white"),
            Self::RangeMapped { low, high, bit_depth } => {
                let (low, high, peak) = (Brief(low), Brief(high), (1u32 << bit_depth) - 1);
                write!(f, "has values in the range {low} to {high}, which was mapped to ")?;
                write!(f, "{bit_depth} bits (0 to {peak})")
            }
            Self::NotNumbers { samples } => write!(
                f,
                "has samples that are blank, infinite or not a number ({samples}), which were made black or white"
            ),
            Self::BandsLeftOut { bands } => {
                write!(f, "has {bands} bands, and those after the picture's own were left out")
            }
            Self::Preview => {
                write!(f, "starts with a small preview, and only that was read; convert it to PNG")
            }
            Self::CutShort { shown } if shown >= 1.0 => {
                write!(f, "is cut short or damaged, and lacks some of its colour or detail")
            }
            Self::CutShort { shown } => write!(
                f,
                "is cut short or damaged: {}% of the picture is there, and the rest is grey",
                (100.0 * shown).floor()
            ),
            Self::NoPosition => {
                write!(f, "gives no position, so {{gps}} in the note is left empty")
            }
            Self::NoteCut => write!(f, "has a note that was cut to {} bytes", ulp::MAX_NOTE_BYTES),
            Self::DepthLost => write!(f, "holds 8 bits a sample; a .png would keep them all"),
            Self::ColorLost => write!(f, "holds grey only; a .ppm would keep the colours"),
        }
    }
}

/// A number with the fewest digits that give it back, in single precision if it has no more.
struct Brief(f64);

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(number) = *self;
        let is_single = f64::from(number as f32) == number;
        match number.abs() {
            size if size.fract() == 0.0 && size < 1e15 => write!(f, "{number}"),
            _ if is_single => write!(f, "{:?}", number as f32),
            _ => write!(f, "{number:?}"),
        }
    }
}
