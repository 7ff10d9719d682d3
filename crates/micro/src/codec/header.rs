//! The plain bytes that start a codestream, and the passes that they call for.

use super::frame::{Band, Frame};

/// Amplitudes stay below 2 to this power.
pub(crate) const AMPLITUDE_BITS: u8 = 30;
/// No first pass has a higher bit plane.
#[cfg(feature = "ground")]
const MOST_TOP_PLANE: u8 = 27;
const COLOUR_FLAG: u8 = 0x10;

/// How coefficients are cut into bit planes. An *amplitude* is a coefficient's magnitude times its gain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    /// For each component, 1 to 255.
    pub(crate) gains: [u8; 3],
    /// The bit plane of the first pass.
    pub(crate) top_plane: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Everything down to the top plane.
    First,
    /// Coefficients beside significant ones, which give the most for their bits.
    Near,
    /// The rest of the plane.
    Rest,
}

/// One visit to every block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pass {
    pub(crate) plane: u8,
    pub(crate) stage: Stage,
}

impl Scale {
    pub(crate) fn gain(self, component: usize) -> u32 {
        self.gains[component.min(2)].into()
    }

    /// The distance between the amplitudes that a coefficient can have.
    pub(crate) fn spacing(self, frame: &Frame, band: Band, position: usize) -> u32 {
        frame.step(band, position) * self.gain(band.component)
    }

    /// The passes, down to the plane that tells all amplitudes apart.
    pub(crate) fn passes(self, frame: &Frame) -> impl Iterator<Item = Pass> + use<> {
        let mut finest = u32::MAX;
        for band in frame.bands() {
            finest = (0..64).fold(finest, |least, at| least.min(self.spacing(frame, band, at)));
        }
        let last_plane = finest.checked_ilog2().unwrap_or(0) as u8;
        let first = Pass { plane: self.top_plane, stage: Stage::First };
        core::iter::successors(Some(first), move |&Pass { plane, stage }| match stage {
            Stage::Near => Some(Pass { plane, stage: Stage::Rest }),
            _ => (plane > last_plane).then(|| Pass { plane: plane - 1, stage: Stage::Near }),
        })
    }
}

/// Writes the shape, the sampling and the scale.
pub(crate) fn write(frame: &Frame, scale: Scale, put: &mut dyn FnMut(u8)) {
    put((frame.bit_depth - 1) | if frame.colour { COLOUR_FLAG } else { 0 });
    for side in frame.size {
        crate::leb128::write(usize::from(side) - 1, put);
    }
    if frame.colour {
        let [y, cb, cr] = &frame.components;
        let flags = [y.doubled, cb.doubled, cr.doubled, [cb.starts_scan, cr.starts_scan]];
        put(flags.as_flattened().iter().fold(0, |byte, &flag| byte << 1 | u8::from(flag)));
    }
    scale.gains.iter().take(frame.component_count()).for_each(|&gain| put(gain));
    put(scale.top_plane);
}

/// The frame of a picture, with chroma at full resolution and all steps 1.
#[cfg(feature = "ground")]
pub(crate) fn frame_of(shape: ulp_raster::Shape) -> Result<Frame, ulp_core::SourceError> {
    let size = super::frame::checked_size(shape.width(), shape.height());
    let size = size.map_err(ulp_core::SourceError::unsupported)?;
    Ok(Frame { bit_depth: shape.bit_depth(), ..Frame::new(size, shape.planes() == 3, [false; 2]) })
}

/// What a header holds, and the bytes after it.
#[cfg(feature = "ground")]
type Parsed<'a> = (Frame, Scale, &'a [u8]);

/// Reads what [`write()`] wrote, and returns the bytes after it. `None` if it is cut short.
#[cfg(feature = "ground")]
pub(crate) fn read(
    bytes: &[u8],
    limits: ulp_core::DecodeLimits,
) -> Result<Option<Parsed<'_>>, ulp_core::SourceError> {
    use ulp_core::SourceError;

    let Some((shape, mut rest)) = ulp_raster::Shape::read(bytes, limits)? else { return Ok(None) };
    let mut frame = frame_of(shape)?;
    if frame.colour {
        let Some(flags) = rest.split_off_first() else { return Ok(None) };
        let flag = |place: usize| flags << place & 0x80 != 0;
        for (index, component) in frame.components.iter_mut().enumerate() {
            component.doubled = [flag(2 * index), flag(2 * index + 1)];
            component.starts_scan = index == 0 || flag(5 + index);
        }
    }
    let Some([gains @ .., top_plane]) = rest.split_off(..=frame.component_count()) else {
        return Ok(None);
    };
    if gains.contains(&0) || *top_plane > MOST_TOP_PLANE {
        return Err(SourceError::malformed("a gain or the top bit plane is out of range"));
    }
    let mut scale = Scale { gains: [1; 3], top_plane: *top_plane };
    scale.gains[..gains.len()].copy_from_slice(gains);
    Ok(Some((frame, scale, rest)))
}
