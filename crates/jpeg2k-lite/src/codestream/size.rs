//! The marker segment SIZ (section A.5.1).

use alloc::{format, string::ToString, vec::Vec};

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::{Color, Shape};

use super::{fields::Fields, marker, put_segment};
use crate::{Result, rect::Rect};

/// Where the picture and its tiles lie on the reference grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub(crate) shape: Shape,
    pub(crate) image: Rect,
    /// Tile 0, before it is cut to the image.
    first_tile: Rect,
}

impl Size {
    /// One tile at the origin.
    pub(crate) fn untiled(shape: Shape) -> Self {
        let image = Rect::of_size(shape.width(), shape.height());
        Self { shape, image, first_tile: image }
    }

    pub(super) fn parse(segment: &[u8], limits: DecodeLimits) -> Result<Self> {
        let mut fields = Fields { name: "SIZ segment", rest: segment };
        if fields.number(2)? & 0xC000 != 0 {
            return Err(SourceError::unsupported(
                "JPEG 2000 Part 2 extensions or Part 15 (HTJ2K) code blocks",
            ));
        }
        let mut numbers = [0; 8];
        for number in &mut numbers {
            *number = fields.number(4)?;
        }
        let [x1, y1, x0, y0, tile_width, tile_height, left, top] = numbers;
        let image = Rect { x0, y0, x1, y1 };
        let first_tile = Rect { x0: left, y0: top, x1: left + tile_width, y1: top + tile_height };
        if x0 >= x1 || y0 >= y1 {
            return Err(fields.damaged("gives the picture no pixels"));
        }
        if !(left..first_tile.x1).contains(&x0) || !(top..first_tile.y1).contains(&y0) {
            return Err(fields.damaged("puts the first tile outside the picture"));
        }
        limits.check((x1 - x0) * (y1 - y0))?;
        let (color, bit_depth) = parse_components(&mut fields)?;
        let shape = Shape::new(image.width(), image.height(), color, bit_depth)
            .map_err(|error| SourceError::unsupported(error.to_string()))?;
        let size = Self { shape, image, first_tile };
        if size.tile_count() > usize::from(u16::MAX) {
            return Err(fields.damaged("makes more than 65,535 tiles"));
        }
        Ok(size)
    }

    /// Begins a codestream with SOC and SIZ.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        let Self { image, first_tile: tile, shape } = *self;
        let numbers = [
            image.x1,
            image.y1,
            image.x0,
            image.y0,
            tile.x1 - tile.x0,
            tile.y1 - tile.y0,
            tile.x0,
            tile.y0,
        ];
        let numbers = numbers.map(|number| (number as u32).to_be_bytes());
        let components = [shape.bit_depth() - 1, 1, 1].repeat(shape.planes());
        out.extend(marker::SOC.to_be_bytes());
        put_segment(
            out,
            marker::SIZ,
            &[&[0, 0], numbers.as_flattened(), &[0, shape.planes() as u8], &components],
        );
    }

    fn tiles(&self) -> Rect {
        let Self { image, first_tile: tile, .. } = *self;
        let x1 = (image.x1 - tile.x0).div_ceil(tile.x1 - tile.x0);
        Rect { x0: 0, y0: 0, x1, y1: (image.y1 - tile.y0).div_ceil(tile.y1 - tile.y0) }
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.tiles().area()
    }

    /// Equations B-7 to B-10.
    pub(crate) fn tile(&self, index: usize) -> Rect {
        let ([column, row], tile) = (self.tiles().point(index), self.first_tile);
        let (right, down) = (column * (tile.x1 - tile.x0), row * (tile.y1 - tile.y0));
        Rect { x0: tile.x0 + right, y0: tile.y0 + down, x1: tile.x1 + right, y1: tile.y1 + down }
            .intersect(self.image)
    }
}

fn parse_components(fields: &mut Fields<'_>) -> Result<(Color, u8)> {
    let count = fields.number(2)?;
    let mut depth = None;
    for _ in 0..count {
        let (precision, spacing) = (fields.byte()?, fields.number(2)?);
        if precision & 0x80 != 0 {
            return Err(SourceError::unsupported("signed components"));
        }
        if spacing != 0x0101 {
            return Err(SourceError::unsupported("subsampled components"));
        }
        if *depth.get_or_insert(precision + 1) != precision + 1 {
            return Err(SourceError::unsupported("components of different bit depths"));
        }
    }
    match (count, depth) {
        (1, Some(depth)) => Ok((Color::Grey, depth)),
        (3, Some(depth)) => Ok((Color::Rgb, depth)),
        _ => Err(SourceError::unsupported(format!(
            "{count} components: a picture has 1 or 3, and no alpha"
        ))),
    }
}
