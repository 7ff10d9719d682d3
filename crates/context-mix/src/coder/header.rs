//! The stream's header: the picture's shape, the scale of its steps, how far to restore it, and colour axes fitted to its detail.

use alloc::vec::Vec;
use core::f64::consts::PI;

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::{Color, ColorAxes, Picture, Shape, StepScale};

type Axes = [[f64; 3]; 3];

/// The pairs of axes that the header's angles turn, in order.
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// Radians in one unit of an angle.
const ANGLE_UNIT: f64 = PI / 256.0;
/// Detail is the difference between pixels this far apart.
const DETAIL_SPAN: usize = 3;

const PLANE_BITS: u8 = 5;
/// A plane above the first of any picture.
pub(crate) const NEVER_RESTORED: u8 = (1 << PLANE_BITS) - 1;

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) shape: Shape,
    /// The finest bit plane in which the restorer does this picture good. It does none to noise, which is all that the
    /// fine planes of some pictures hold.
    pub(crate) restored_plane: u8,
    pub(crate) scale: StepScale,
    angles: [i8; 3],
}

impl Header {
    /// One sweep of Jacobi's eigenvalue method, which is enough since the opponent axes are a good start.
    pub(crate) fn fit(picture: &Picture) -> Self {
        let mut header = Self {
            shape: picture.shape(),
            restored_plane: 0,
            scale: StepScale::default(),
            angles: [0; 3],
        };
        if header.shape.color() == Color::Grey {
            return header;
        }
        let covariance = detail_covariance(picture);
        let between = |a: [f64; 3], b: [f64; 3]| dot(a, covariance.map(|row| dot(row, b)));
        for (turn, (first, second)) in PAIRS.into_iter().enumerate() {
            let axes = header.turned_axes();
            let (a, b) = (axes[first], axes[second]);
            let angle = libm::atan2(2.0 * between(a, b), between(a, a) - between(b, b)) / 2.0;
            header.angles[turn] = libm::round(angle / ANGLE_UNIT) as i8;
        }
        header
    }

    pub(crate) fn axes(self) -> ColorAxes {
        ColorAxes::new(self.turned_axes().map(|axis| axis.map(|weight| weight as f32)))
    }

    fn turned_axes(self) -> Axes {
        let opponent = [[1.0, 1.0, 1.0], [1.0, 0.0, -1.0], [1.0, -2.0, 1.0]];
        let mut axes = opponent.map(|axis| axis.map(|weight| weight / libm::sqrt(dot(axis, axis))));
        for ((first, second), angle) in PAIRS.into_iter().zip(self.angles) {
            let (sin, cos) = libm::sincos(f64::from(angle) * ANGLE_UNIT);
            let (a, b) = (axes[first], axes[second]);
            axes[first] = [0, 1, 2].map(|i| cos * a[i] + sin * b[i]);
            axes[second] = [0, 1, 2].map(|i| cos * b[i] - sin * a[i]);
        }
        axes
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.shape.write(&mut bytes);
        bytes.push(self.scale.to_bits() << PLANE_BITS | self.restored_plane);
        if self.shape.color() == Color::Rgb {
            bytes.extend(self.angles.map(i8::cast_unsigned));
        }
        bytes
    }

    /// The header and the bytes after it, or `None` if it is cut short.
    pub(crate) fn read(
        bytes: &[u8],
        limits: DecodeLimits,
    ) -> Result<Option<(Self, &[u8])>, SourceError> {
        let Some((shape, [byte, rest @ ..])) = Shape::read(bytes, limits)? else { return Ok(None) };
        let (scale, restored_plane) =
            (StepScale::from_bits(byte >> PLANE_BITS), byte % (1 << PLANE_BITS));
        let grey = shape.color() == Color::Grey;
        let split = if grey { Some((&[0; 3], rest)) } else { rest.split_first_chunk() };
        Ok(split.map(|(angles, rest)| {
            (Self { shape, restored_plane, scale, angles: angles.map(u8::cast_signed) }, rest)
        }))
    }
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
