//! The codestream's header.
//!
//! ```text
//! ┌───────┬──────────────────────────┬───────────────────────────────────────────────┐
//! │ shape │ scale: 3, restorer: 5    │ PSNR tuning, in colour: three angles          │
//! │       │ (bits of one byte)       │ visual tuning: 0: 3, mixing: 1, block size: 4 │
//! └───────┴──────────────────────────┴───────────────────────────────────────────────┘
//! ```

use alloc::vec::Vec;
use core::f64::consts::PI;

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::{Color, ColorAxes, Picture, Shape, StepScale};

use super::{
    Tuning,
    color::{ColorSpace, Mixing},
    masking,
    masking_map::LEAST_BLOCK_BITS,
};

type Axes = [[f64; 3]; 3];

/// The pairs of axes that the header's angles turn, in order.
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// Radians in one unit of an angle.
const ANGLE_UNIT: f64 = PI / 256.0;
/// Detail is the difference between pixels this far apart.
const DETAIL_SPAN: usize = 3;

const PLANE_BITS: u8 = 5;
/// A plane above the first of any picture.
pub const NEVER_RESTORED: u8 = (1 << PLANE_BITS) - 1;

/// In the visual tuning's byte, the bit for [`Mixing::Samples`]. The block size lies below it.
const MIXES_SAMPLES: u8 = 1 << 4;

#[derive(Clone, Copy)]
pub struct Header {
    pub shape: Shape,
    /// The finest bit plane in which the restorer does this picture good. It does none to noise, which is all that the
    /// fine planes of some pictures hold.
    pub restored_plane: u8,
    pub scale: StepScale,
    pub fields: TuningFields,
}

/// The part of the header that differs between the tunings.
#[derive(Clone, Copy)]
pub enum TuningFields {
    /// The angles turn the colour axes to fit the picture's detail.
    Psnr { angles: [i8; 3] },
    /// `block_bits` is log₂ of the side of the masking map's blocks.
    Visual { mixing: Mixing, block_bits: u8 },
}

impl Header {
    /// The header for a codestream of at most `max_bytes` bytes.
    pub fn fit(
        tuning: Tuning<'_>,
        picture: &Picture,
        max_bytes: usize,
        likely_bytes: Option<usize>,
    ) -> Self {
        let shape = picture.shape();
        let fields = match tuning {
            Tuning::Psnr => TuningFields::Psnr { angles: fit_angles(picture) },
            Tuning::Visual(_) => {
                // With 4 bits a sample, the picture may come back exactly.
                let must_be_precise = shape.bit_depth() > 8 && max_bytes >= shape.samples() / 2;
                TuningFields::Visual {
                    mixing: if must_be_precise { Mixing::Samples } else { Mixing::Light },
                    block_bits: masking::block_bits(shape, likely_bytes.unwrap_or(max_bytes)),
                }
            }
        };
        Self { shape, restored_plane: 0, scale: StepScale::default(), fields }
    }

    pub fn color_space(self) -> ColorSpace {
        match self.fields {
            TuningFields::Psnr { angles } => {
                let axes = turned_axes(angles).map(|axis| axis.map(|weight| weight as f32));
                ColorSpace::Axes(ColorAxes::new(axes))
            }
            TuningFields::Visual { mixing, .. } => ColorSpace::Cones(mixing),
        }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.shape.write(&mut bytes);
        bytes.push(self.scale.to_bits() << PLANE_BITS | self.restored_plane);
        match self.fields {
            TuningFields::Psnr { .. } if self.shape.color() == Color::Grey => {}
            TuningFields::Psnr { angles } => bytes.extend(angles.map(i8::cast_unsigned)),
            TuningFields::Visual { mixing, block_bits } => {
                let flag = if mixing == Mixing::Samples { MIXES_SAMPLES } else { 0 };
                bytes.push(flag | (block_bits - LEAST_BLOCK_BITS));
            }
        }
        bytes
    }

    /// The header and the bytes after it, or `None` if it is cut short.
    pub fn read<'a>(
        tuning: Tuning<'_>,
        bytes: &'a [u8],
        limits: DecodeLimits,
    ) -> Result<Option<(Self, &'a [u8])>, SourceError> {
        let Some((shape, [byte, rest @ ..])) = Shape::read(bytes, limits)? else { return Ok(None) };
        let (scale, restored_plane) =
            (StepScale::from_bits(byte >> PLANE_BITS), byte % (1 << PLANE_BITS));
        let (fields, body) = match (tuning, rest) {
            (Tuning::Psnr, body) if shape.color() == Color::Grey => {
                (TuningFields::Psnr { angles: [0; 3] }, body)
            }
            (Tuning::Psnr, &[a, b, c, ref body @ ..]) => {
                (TuningFields::Psnr { angles: [a, b, c].map(u8::cast_signed) }, body)
            }
            (Tuning::Visual(_), &[byte, ..]) if byte >= 2 * MIXES_SAMPLES => {
                return Err(SourceError::malformed("a reserved bit of the header is set"));
            }
            (Tuning::Visual(_), &[byte, ref body @ ..]) => {
                let mixing =
                    if byte & MIXES_SAMPLES == 0 { Mixing::Light } else { Mixing::Samples };
                let block_bits = LEAST_BLOCK_BITS + byte % MIXES_SAMPLES;
                (TuningFields::Visual { mixing, block_bits }, body)
            }
            _ => return Ok(None),
        };
        Ok(Some((Self { shape, restored_plane, scale, fields }, body)))
    }
}

/// One sweep of Jacobi's eigenvalue method, which is enough since the opponent axes are a good start.
fn fit_angles(picture: &Picture) -> [i8; 3] {
    let mut angles = [0; 3];
    if picture.shape().color() == Color::Grey {
        return angles;
    }
    let covariance = detail_covariance(picture);
    let between = |a: [f64; 3], b: [f64; 3]| dot(a, covariance.map(|row| dot(row, b)));
    for (turn, (first, second)) in PAIRS.into_iter().enumerate() {
        let axes = turned_axes(angles);
        let (a, b) = (axes[first], axes[second]);
        let angle = libm::atan2(2.0 * between(a, b), between(a, a) - between(b, b)) / 2.0;
        angles[turn] = libm::round(angle / ANGLE_UNIT) as i8;
    }
    angles
}

fn turned_axes(angles: [i8; 3]) -> Axes {
    let opponent = [[1.0, 1.0, 1.0], [1.0, 0.0, -1.0], [1.0, -2.0, 1.0]];
    let mut axes = opponent.map(|axis| axis.map(|weight| weight / libm::sqrt(dot(axis, axis))));
    for ((first, second), angle) in PAIRS.into_iter().zip(angles) {
        let (sin, cos) = libm::sincos(f64::from(angle) * ANGLE_UNIT);
        let (a, b) = (axes[first], axes[second]);
        axes[first] = [0, 1, 2].map(|i| cos * a[i] + sin * b[i]);
        axes[second] = [0, 1, 2].map(|i| cos * b[i] - sin * a[i]);
    }
    axes
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Each difference counts by its length and not its square, since a strong edge costs few more bits than a weak one.
fn detail_covariance(picture: &Picture) -> Axes {
    let planes = [0, 1, 2].map(|plane| picture.plane(plane));
    let noise = f64::from(picture.shape().peak()) / 16.0;
    let mut covariance = [[0.0; 3]; 3];
    for reach in [DETAIL_SPAN, DETAIL_SPAN * picture.width()] {
        for pixel in (reach..planes[0].len()).step_by(7) {
            let detail =
                planes.map(|plane| f64::from(plane[pixel]) - f64::from(plane[pixel - reach]));
            let weight = 1.0 / (noise + libm::sqrt(dot(detail, detail)));
            for (row, along) in covariance.iter_mut().zip(detail) {
                *row = [0, 1, 2].map(|i| row[i] + weight * along * detail[i]);
            }
        }
    }
    covariance
}
