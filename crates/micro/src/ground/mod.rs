//! The half that runs on a larger computer: the decoder, and the codec for pictures in memory.

mod analysis;
mod cells;
mod corrections;
mod encode;
mod knowledge;
#[cfg_attr(not(feature = "unstable-training"), allow(unreachable_pub))]
mod net;
mod plane;
mod planner;
mod restorer;
mod smoothing;
mod synthesis;
#[cfg(feature = "unstable-training")]
pub mod training;

use fearless_simd::Level;
use ulp_core::{CodecId, DecodeLimits, EncodeHints, Encoded, ProgressiveSource, SourceError};
use ulp_range_coder::Decoder;
use ulp_raster::{Color, Picture, Shape};

pub use self::planner::plan_layers;
use self::{knowledge::Knowledge, net::Net};
use crate::codec::{
    self, header,
    model::{Answer, Model},
    steps,
};

/// The codec `micro` on a computer with an allocator. Its curve is PSNR in dB.
///
/// It decodes what a [`Sender`](crate::Sender) sent. It also codes any picture of up to 65,535 pixels a side, from
/// its pixels and with chroma at full resolution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Micro;

impl ProgressiveSource for Micro {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(codec::NUMBER)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        self.encode_with(picture, max_bytes, EncodeHints::default())
    }

    fn encode_with(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        encode::encode(picture, max_bytes, hints, &trained(best_level()))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        decode(prefix, limits, &trained(best_level()))
    }
}

fn best_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

fn trained(level: Level) -> Net {
    Net::new(include_bytes!("../../weights/restorer.bin"), level)
}

fn decode(prefix: &[u8], limits: DecodeLimits, net: &Net) -> Result<Option<Picture>, SourceError> {
    let Some((mut frame, scale, rest)) = header::read(prefix, limits)? else { return Ok(None) };
    let mut model = Model::new(Decoder::new(rest));
    if steps::code(&mut frame, &mut model).is_none() {
        return Ok(None);
    }
    let knowledge = Knowledge::read(frame, scale, &mut model);
    let picture = picture(&knowledge, net)?;
    if knowledge.whole && model.even(false) == Some(true) {
        return Ok(Some(Picture::from_planes(
            picture.shape(),
            corrections::code(&picture, None, &mut model),
        )?));
    }
    Ok(Some(picture))
}

/// The best picture that follows from what is known of the coefficients.
fn picture(knowledge: &Knowledge, net: &Net) -> Result<Picture, ulp_raster::Error> {
    let frame = &knowledge.frame;
    let color = if frame.colour { Color::Rgb } else { Color::Grey };
    let shape = Shape::new(frame.size[0].into(), frame.size[1].into(), color, frame.bit_depth)?;
    let mut planes = synthesis::planes(knowledge);
    restorer::restore(net, knowledge, &mut planes);
    plane::to_picture(&planes, shape)
}
