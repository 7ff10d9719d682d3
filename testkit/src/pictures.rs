//! Sample photographs and made-up pictures.

use std::path::Path;

use image::{DynamicImage, ImageResult};
use rand::RngExt;
use ulp_raster::{Color, Picture, Shape};

/// Reads a picture file at 8 bits a sample.
pub fn load(path: impl AsRef<Path>) -> ImageResult<Picture> {
    Ok(convert(&image::open(path)?))
}

/// Writes a picture at 8 bits a sample, in the format that the extension names.
pub fn save(picture: &Picture, path: impl AsRef<Path>) -> ImageResult<()> {
    let grey = picture.shape().color() == Color::Grey;
    let color = if grey { image::ColorType::L8 } else { image::ColorType::Rgb8 };
    let (width, height) = (picture.width() as u32, picture.height() as u32);
    image::save_buffer(path, &picture.to_u8(), width, height, color)
}

fn convert(image: &DynamicImage) -> Picture {
    let (width, height) = (image.width() as usize, image.height() as usize);
    let picture = if image.color().has_color() {
        Picture::from_u8(width, height, Color::Rgb, &image.to_rgb8())
    } else {
        Picture::from_u8(width, height, Color::Grey, &image.to_luma8())
    };
    picture.expect("a decoded image has a valid size")
}

/// The samples lie in the program's crate, because its published package must hold them.
fn built_in(name: &str) -> Picture {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/cli/assets");
    load(folder.join(name)).expect("a sample picture decodes")
}

/// A 512×512 grey photograph.
pub fn camera() -> Picture {
    built_in("camera.png")
}

/// A 512×512 colour photograph.
pub fn astronaut() -> Picture {
    built_in("astronaut.png")
}

/// A 640×427 colour photograph.
pub fn rocket() -> Picture {
    built_in("rocket.jpg")
}

/// The picture whose samples are `sample(plane, x, y)`.
pub fn from_fn(shape: Shape, mut sample: impl FnMut(usize, usize, usize) -> u16) -> Picture {
    let (width, pixels) = (shape.width(), shape.pixels());
    let samples = (0..shape.samples()).map(|i| sample(i / pixels, i % width, i % pixels / width));
    Picture::from_planes(shape, samples.collect()).expect("the samples fit the bit depth")
}

/// The middle of a picture. A size larger than the picture repeats it.
pub fn crop(picture: &Picture, width: usize, height: usize) -> Picture {
    let old = picture.shape();
    let shape = Shape::new(width, height, old.color(), old.bit_depth()).expect("a valid size");
    let left = old.width().saturating_sub(width) / 2;
    let top = old.height().saturating_sub(height) / 2;
    from_fn(shape, |plane, x, y| {
        picture.plane(plane)[(top + y) % old.height() * old.width() + (left + x) % old.width()]
    })
}

/// Uniform noise over the whole range of samples.
pub fn noise(shape: Shape, seed: u64) -> Picture {
    let mut rng = crate::rng(seed);
    from_fn(shape, |_, _, _| rng.random_range(0..=shape.peak()))
}

/// Lines of made-up black glyphs on white.
pub fn text(width: usize, height: usize, seed: u64) -> Picture {
    let mut rng = crate::rng(seed);
    let glyphs: Vec<u16> = (0..32).map(|glyph| if glyph < 5 { 0 } else { rng.random() }).collect();
    let columns = width.div_ceil(8);
    let page: Vec<u16> =
        (0..columns * height.div_ceil(14)).map(|_| glyphs[rng.random_range(0..32)]).collect();
    from_fn(Shape::new(width, height, Color::Grey, 8).expect("a valid size"), |_, x, y| {
        let (column, row) = (x % 8 / 2, y % 14 / 2);
        let ink =
            column < 3 && row < 5 && page[y / 14 * columns + x / 8] >> (row * 3 + column) & 1 == 1;
        if ink { 0 } else { 255 }
    })
}
