//! Varied crops of the training pictures, as varied cameras would save them.

use std::{error::Error, fs, path::Path};

use rand::{Rng, RngExt};
use ulp_micro::training::{Lesson, Settings};
use ulp_raster::{Color, Picture, Shape};
use ulp_testkit::pictures;

/// No crop is larger.
const MOST_SIDE: usize = 384;

pub(crate) struct Library(Vec<Picture>);

impl Library {
    pub(crate) fn load(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let mut paths = fs::read_dir(folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<Vec<_>, std::io::Error>>()?;
        paths.sort();
        let mut all = paths.iter().map(pictures::load).collect::<Result<Vec<_>, _>>()?;
        all.retain(|picture| {
            picture.width().min(picture.height()) >= MOST_SIDE && picture.shape().planes() == 3
        });
        if all.is_empty() {
            return Err(format!(
                "{} has no colour picture of {MOST_SIDE} pixels a side",
                folder.display()
            )
            .into());
        }
        Ok(Self(all))
    }

    /// A square crop, mirrored and turned at random. Some are grey, and some have their colours exchanged.
    fn crop(&self, side: usize, rng: &mut impl Rng) -> Picture {
        let picture = &self.0[rng.random_range(0..self.0.len())];
        let left = rng.random_range(0..=picture.width() - side);
        let top = rng.random_range(0..=picture.height() - side);
        let [mirror, flip, turn]: [bool; 3] = rng.random();
        let (color, planes) = match rng.random_range(0..16) {
            0 => (Color::Grey, [1; 3]),
            1 | 2 => (Color::Rgb, [2, 1, 0]),
            3 => (Color::Rgb, [1, 0, 2]),
            _ => (Color::Rgb, [0, 1, 2]),
        };
        pictures::from_fn(
            Shape::new(side, side, color, 8).expect("a small square"),
            |plane, x, y| {
                let (x, y) =
                    (if mirror { side - 1 - x } else { x }, if flip { side - 1 - y } else { y });
                let (x, y) = if turn && flip { (y, x) } else { (x, y) };
                picture.plane(planes[plane])[(top + y) * picture.width() + left + x]
            },
        )
    }

    /// A crop, coded in 0.05 to 1.6 bits a pixel.
    pub(crate) fn lesson(&self, side: usize, rng: &mut impl Rng) -> (Picture, Lesson) {
        let picture = self.crop(side, rng);
        let (halved, quality) = match rng.random_range(0..10) {
            0 | 1 => ([false; 2], 100),
            2 => ([false; 2], rng.random_range(60..98)),
            3 | 4 => ([true, false], rng.random_range(40..98)),
            5 => ([true; 2], rng.random_range(25..80)),
            _ => ([true; 2], rng.random_range(80..98)),
        };
        let likely_bytes =
            ((side * side / 160) << rng.random_range(0..5)) * rng.random_range(100..200) / 100;
        let coefficients = likely_bytes * rng.random_range(80..180) / 100;
        let lesson =
            Lesson::new(&picture, Settings { halved, quality, likely_bytes, coefficients });
        (picture, lesson)
    }
}
