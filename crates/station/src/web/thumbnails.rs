//! Small JPEGs for the gallery, made when they are first asked for.

use std::{
    collections::VecDeque,
    num::NonZeroU32,
    sync::{Mutex, PoisonError},
};

use ulp::Limits;
use ulp_files::PictureReader;

use super::gallery::{Item, Source};
use crate::content::Bytes;

const SIDE: NonZeroU32 = NonZeroU32::new(360).unwrap();
/// A larger picture gets no thumbnail, since making one would take the memory and the time that decoding needs.
const MAX_PIXELS: u64 = 16 << 20;
const MAX_KEPT: usize = 256;

/// The last ones made, each with its picture's name and version.
#[derive(Debug, Default)]
pub(super) struct Thumbnails(Mutex<VecDeque<(String, String, Bytes)>>);

impl Thumbnails {
    pub(super) fn get(&self, name: &str, item: &Item) -> Option<Bytes> {
        let (kept, version) =
            (self.0.lock().unwrap_or_else(PoisonError::into_inner), item.version());
        let found = kept.iter().rfind(|kept| kept.0 == name && kept.1 == version);
        found.map(|(.., jpeg)| jpeg.clone())
    }

    /// Takes some milliseconds, unless it was made before.
    pub(super) fn make(&self, name: &str, item: &Item) -> Option<Bytes> {
        if let Some(jpeg) = self.get(name, item) {
            return Some(jpeg);
        }
        let reader =
            PictureReader::new().max_side(SIDE).limits(Limits::default().max_pixels(MAX_PIXELS));
        let photo = match &item.source {
            Source::File(path) => reader.read(path),
            Source::Memory(png) => reader.decode(png),
        };
        let jpeg =
            Bytes::from(ulp_files::encode_picture("small.jpg", &photo.ok()?.picture).ok()?.0);
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() >= MAX_KEPT {
            kept.pop_front();
        }
        kept.push_back((name.into(), item.version(), jpeg.clone()));
        Some(jpeg)
    }
}
