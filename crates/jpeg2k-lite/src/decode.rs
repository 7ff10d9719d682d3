//! From a codestream to a picture.

use alloc::{vec, vec::Vec};

use ulp_core::DecodeLimits;
use ulp_raster::Picture;

use crate::{
    Result,
    block::BlockDecoder,
    codestream::{Codestream, Size},
    color, packet,
    rect::Plane,
    tile::Tile,
};

/// Decodes as much as there is. `None` if the file is cut short before any code block's data.
pub(crate) fn decode(file: &[u8], limits: DecodeLimits) -> Result<Option<Picture>> {
    let Some(codestream) = Codestream::read(file, limits)? else { return Ok(None) };
    let mut canvas = codestream.is_whole.then(|| Canvas::new(codestream.size));
    let mut decoder = BlockDecoder::default();
    for (&index, data) in &codestream.tiles {
        let (tile, pieces) = codestream.open(index, data)?;
        if pieces.is_empty() {
            continue;
        }
        let mut subbands = tile.blank_subbands();
        for pieces in packet::by_block(&pieces) {
            let block = tile.block(pieces[0].block);
            decoder.add(block, pieces, &data.body, 1.0, &mut subbands[block.band_index]);
        }
        canvas.get_or_insert_with(|| Canvas::new(codestream.size)).paint(&tile, subbands);
    }
    Ok(canvas.map(Canvas::finish))
}

/// A picture that is mid-grey wherever no tile has been painted.
pub(crate) struct Canvas {
    size: Size,
    samples: Vec<u16>,
}

impl Canvas {
    pub(crate) fn new(size: Size) -> Self {
        Self { size, samples: vec![size.shape.middle(); size.shape.samples()] }
    }

    pub(crate) fn paint(&mut self, tile: &Tile, subbands: Vec<Plane>) {
        let (components, mut subbands) = (&tile.coding.components, subbands.into_iter());
        let planes = components
            .iter()
            .map(|component| component.wavelet.synthesise(&mut subbands, component.levels));
        let mut planes: Vec<Plane> = planes.collect();
        if tile.coding.transforms_color {
            color::restore_rgb(&mut planes, components[0].wavelet);
        }
        let Size { shape, image, .. } = self.size;
        for (plane, samples) in planes.iter().zip(self.samples.chunks_exact_mut(shape.pixels())) {
            color::render(plane, shape, image, samples);
        }
    }

    pub(crate) fn finish(self) -> Picture {
        Picture::from_planes(self.size.shape, self.samples)
            .expect("samples are clamped to the bit depth")
    }
}
