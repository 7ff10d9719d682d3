//! The pictures to learn from: crops of a few photographs, varied so that they stand for many cameras and scenes.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use rand::{Rng, RngExt, seq::SliceRandom};
use ulp_raster::{Color, Picture, Shape};
use ulp_testkit::pictures::{load, text};

/// The longest side of a crop.
const SIDE: usize = 512;

pub(crate) struct TrainingSet(Vec<Picture>);

/// The photographs that training never sees.
pub(crate) fn left_out(folder: &Path) -> Result<Vec<Picture>> {
    read(folder, true)
}

fn read(folder: &Path, left_out: bool) -> Result<Vec<Picture>> {
    let entries = fs::read_dir(folder).with_context(|| format!("reading {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "png"));
    ensure!(paths.len() >= 8, "{} needs at least 8 PNG files", folder.display());
    paths.sort();
    let chosen = paths.iter().enumerate().filter(|(index, _)| (index % 8 == 7) == left_out);
    let read_one = |(_, path): (usize, &std::path::PathBuf)| {
        let picture = load(path).with_context(|| format!("reading {}", path.display()))?;
        let fits =
            picture.shape().color() == Color::Rgb && picture.width().min(picture.height()) >= 256;
        ensure!(fits, "{} must be in colour, and at least 256 pixels a side", path.display());
        Ok(picture)
    };
    chosen.map(read_one).collect()
}

impl TrainingSet {
    pub(crate) fn for_training(folder: &Path) -> Result<Self> {
        read(folder, false).map(Self)
    }

    /// A new picture, whose sides are multiples of 16.
    pub(crate) fn crop(&self, rng: &mut impl Rng) -> Picture {
        let mut canvas = Canvas::cut(&self.0[rng.random_range(0..self.0.len())], rng);
        if rng.random_bool(0.04) {
            canvas.write_on(rng);
        }
        if rng.random_bool(0.02) {
            canvas.make_night(rng);
        }
        if rng.random_bool(0.3) {
            canvas.add_grain(rng);
        }
        if rng.random_bool(0.35) {
            canvas.soften_color();
        }
        canvas.develop(rng)
    }
}

struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[f32; 3]>,
}

impl Canvas {
    /// A crop, mirrored and turned at random, and sometimes at half the size.
    fn cut(photo: &Picture, rng: &mut impl Rng) -> Self {
        let shrink = if rng.random_bool(0.12) { 2 } else { 1 };
        let [(left, columns), (top, rows)] = [photo.width(), photo.height()].map(|side| {
            let len = SIDE.min(side / shrink / 16 * 16);
            (rng.random_range(0..=side - len * shrink), len)
        });
        let [mirror, flip, turn]: [bool; 3] = rng.random();
        let (width, height) = if turn { (rows, columns) } else { (columns, rows) };
        let planes = [0, 1, 2].map(|plane| photo.plane(plane));
        let pixel = |x: usize, y: usize| {
            let (x, y) = if turn { (y, x) } else { (x, y) };
            let x = left + shrink * if mirror { columns - 1 - x } else { x };
            let y = top + shrink * if flip { rows - 1 - y } else { y };
            let (first, next) = (y * photo.width() + x, shrink - 1);
            let square = [0, next, next * photo.width(), next * (photo.width() + 1)];
            planes.map(|plane| {
                square.iter().map(|at| f32::from(plane[first + at])).sum::<f32>() / 4.0
            })
        };
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| pixel(x, y))).collect();
        Self { width, height, pixels }
    }

    /// Flat panels with glyphs on them, as in a screenshot.
    fn write_on(&mut self, rng: &mut impl Rng) {
        for _ in 0..rng.random_range(2..10) {
            let (left, top) =
                (rng.random_range(0..self.width / 2), rng.random_range(0..self.height / 2));
            let (width, height) =
                (rng.random_range(8..self.width / 2), rng.random_range(8..self.height / 2));
            let (page, zoom) = (text(2 * width, 2 * height, rng.random()), rng.random_range(1..5));
            let [ink, paper] = rng.random::<[[u8; 3]; 2]>().map(|color| color.map(f32::from));
            for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
                let inked = page.samples()[2 * y / zoom * page.width() + 2 * x / zoom] == 0;
                self.pixels[(top + y) * self.width + left + x] = if inked { ink } else { paper };
            }
        }
    }

    /// A dark scene with points of light.
    fn make_night(&mut self, rng: &mut impl Rng) {
        self.pixels.as_flattened_mut().iter_mut().for_each(|sample| *sample *= 0.1);
        for _ in 0..rng.random_range(100..2000) {
            let first = rng.random_range(0..self.pixels.len() - self.width - 1);
            let brightness = 255.0 / rng.random_range(1.0..12.0);
            for near in [0, 1, self.width, self.width + 1] {
                let light = brightness * rng.random::<f32>() * rng.random::<f32>();
                self.pixels[first + near].iter_mut().for_each(|sample| *sample += light);
            }
        }
    }

    fn add_grain(&mut self, rng: &mut impl Rng) {
        let strength = rng.random_range(1.0..8.0) / 255.0;
        for pixel in &mut self.pixels {
            let [shared, other, own @ ..] = rng.random::<u64>().to_le_bytes().map(f32::from);
            for (sample, own) in pixel.iter_mut().zip(own) {
                *sample += strength * (shared - other + 0.5 * (own - 127.5));
            }
        }
    }

    /// Most cameras store colour at half the resolution of brightness.
    fn soften_color(&mut self) {
        let luma = |[r, g, b]: [f32; 3]| 0.299 * r + 0.587 * g + 0.114 * b;
        for reach in [1, self.width] {
            let sharp = self.pixels.clone();
            for at in reach..sharp.len() - reach {
                let soft = [0, 1, 2].map(|i| {
                    (sharp[at - reach][i] + sharp[at + reach][i]) / 4.0 + sharp[at][i] / 2.0
                });
                let lost = luma(sharp[at]) - luma(soft);
                self.pixels[at] = soft.map(|sample| sample + lost);
            }
        }
    }

    /// Any contrast, so that detail meets the bit planes at every phase; sometimes grey, or with colours exchanged.
    fn develop(self, rng: &mut impl Rng) -> Picture {
        let contrast = rng.random_range(0.55..1.1);
        let color = if rng.random_bool(0.07) { Color::Grey } else { Color::Rgb };
        let shape = Shape::new(self.width, self.height, color, 8).expect("a crop has a valid size");
        let mut order = [0, 1, 2];
        if rng.random_bool(0.15) {
            order.shuffle(rng);
        }
        let mut samples = Vec::with_capacity(shape.samples());
        for &plane in &order[..shape.planes()] {
            samples.extend(
                self.pixels.iter().map(|pixel| u16::from((pixel[plane] * contrast + 0.5) as u8)),
            );
        }
        Picture::from_planes(shape, samples).expect("the samples have 8 bits")
    }
}
