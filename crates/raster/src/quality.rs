use fearless_simd::dispatch;

use crate::{Error, Picture, Shape, vector_level};

/// The sum of squared differences over all samples of all planes.
///
/// # Errors
/// The pictures differ in shape.
pub fn squared_error(original: &Picture, decoded: &Picture) -> Result<u64, Error> {
    if original.shape != decoded.shape {
        return Err(Error::Mismatch(original.shape, decoded.shape));
    }
    Ok(dispatch!(vector_level(), _ => sum_of_squares(&original.samples, &decoded.samples)))
}

#[inline(always)]
pub(crate) fn sum_of_squares(a: &[u16], b: &[u16]) -> u64 {
    let mut sum = 0;
    for (&a, &b) in a.iter().zip(b) {
        let difference = u32::from(a.abs_diff(b));
        sum += u64::from(difference * difference);
    }
    sum
}

/// The PSNR over all samples of all planes. See [`Shape::psnr_db`] for equal pictures.
///
/// # Errors
/// The pictures differ in shape.
pub fn psnr_db(original: &Picture, decoded: &Picture) -> Result<f64, Error> {
    Ok(original.shape.psnr_db(squared_error(original, decoded)? as f64))
}

impl Shape {
    /// The PSNR of a picture of this shape with this sum of squared errors.
    ///
    /// An exact picture counts as a sum of ½, half the smallest real error, so that means stay finite.
    #[inline]
    pub fn psnr_db(self, squared_error: f64) -> f64 {
        let peak = f64::from(self.peak());
        10.0 * libm::log10(peak * peak * self.samples() as f64 / squared_error.max(0.5))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Color;

    #[test]
    fn an_error_of_one_everywhere_is_48_13_db() {
        let flat = |value| Picture::from_u8(5, 7, Color::Grey, &[value; 35]).unwrap();
        assert!((psnr_db(&flat(9), &flat(10)).unwrap() - 48.1308).abs() < 1e-4);
        assert!(psnr_db(&flat(9), &flat(9)).unwrap().is_finite());
        assert!(
            psnr_db(&flat(9), &Picture::from_u8(7, 5, Color::Grey, &[9; 35]).unwrap()).is_err()
        );
    }
}
