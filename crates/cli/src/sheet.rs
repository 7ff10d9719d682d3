//! Pictures side by side, with labels.

use std::{num::NonZeroU32, path::Path};

use anyhow::Result;
use image::{Rgb, RgbImage, imageops};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use ulp::{Color, Picture};
use ulp_simulation::Score;

use crate::picture_out;

const FONT: (FontWeight, RasterHeight) = (FontWeight::Regular, RasterHeight::Size20);
const GLYPH_WIDTH: u32 = get_raster_width(FONT.0, FONT.1) as u32;
/// The height of a line of text with the space around it.
const LINE: u32 = 28;
const GAP: u32 = 8;
/// Larger pictures are scaled down to this side.
const MAX_SIDE: NonZeroU32 = NonZeroU32::new(768).unwrap();

/// One picture of a sheet, and the words under it.
pub(crate) struct Tile {
    image: RgbImage,
    caption: String,
    pub(crate) psnr_db: f64,
}

impl Tile {
    /// What a receiver shows, with its PSNR against the original as the caption.
    pub(crate) fn new(original: &Picture, received: Option<Picture>) -> Result<Self> {
        let psnr_db = Score::new(original, received.as_ref())?.psnr_db;
        let caption =
            if received.is_some() { format!("{psnr_db:.1} dB") } else { "no picture".into() };
        let picture = &received.unwrap_or_else(|| Picture::mid_grey(original.shape()));
        let small = ulp_files::shrink(picture, MAX_SIDE);
        let (samples, planes) = (small.to_u8(), small.shape().planes());
        let image = RgbImage::from_fn(small.width() as u32, small.height() as u32, |x, y| {
            let pixel = y as usize * small.width() + x as usize;
            Rgb([0, 1, 2].map(|plane| samples[pixel * planes + plane % planes]))
        });
        Ok(Self { image, caption, psnr_db })
    }
}

/// Writes a sheet with a heading over each column and a name beside each row.
pub(crate) fn write(path: &Path, headings: &[String], rows: &[(String, Vec<Tile>)]) -> Result<()> {
    let tiles = || rows.iter().flat_map(|(_, tiles)| tiles);
    let text_width = |text: &str| text.len() as u32 * GLYPH_WIDTH;
    let widths = tiles().map(|tile| tile.image.width().max(text_width(&tile.caption)));
    let column =
        GAP + widths.chain(headings.iter().map(|text| text_width(text))).max().unwrap_or(0);
    let height = tiles().map(|tile| tile.image.height()).max().unwrap_or(0);
    let words = rows.iter().flat_map(|(name, _)| name.split(' '));
    let margin = 2 * GAP + words.map(text_width).max().unwrap_or(0);

    let size =
        (margin + column * headings.len() as u32, LINE + (height + LINE) * rows.len() as u32);
    let mut sheet = RgbImage::from_pixel(size.0, size.1, Rgb([255; 3]));
    let lefts = || (margin..).step_by(column as usize);
    for (left, heading) in lefts().zip(headings) {
        label(&mut sheet, left, 0, heading);
    }
    for (top, (name, tiles)) in (LINE..).step_by((height + LINE) as usize).zip(rows) {
        for (top, word) in (top..).step_by(LINE as usize).zip(name.split(' ')) {
            label(&mut sheet, GAP, top, word);
        }
        for (left, tile) in lefts().zip(tiles) {
            imageops::replace(&mut sheet, &tile.image, left.into(), top.into());
            label(&mut sheet, left, top + height, &tile.caption);
        }
    }
    picture_out::write(
        &Picture::from_u8(size.0 as usize, size.1 as usize, Color::Rgb, &sheet)?,
        path,
    )
}

fn label(sheet: &mut RgbImage, left: u32, top: u32, text: &str) {
    for (left, letter) in (left..).step_by(GLYPH_WIDTH as usize).zip(text.chars()) {
        let Some(glyph) = get_raster(letter, FONT.0, FONT.1) else { continue };
        for (y, row) in (top + 4..).zip(glyph.raster()) {
            for (x, ink) in (left..).zip(*row) {
                if let Some(pixel) = sheet.get_pixel_mut_checked(x, y) {
                    *pixel = Rgb([255 - ink; 3]);
                }
            }
        }
    }
}
