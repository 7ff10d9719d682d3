//! The options for reading a picture, and what the user is told about it.

use std::{
    fs::File,
    io::{self, Read},
    num::NonZeroU32,
    path::Path,
};

use anyhow::Result;
use ulp::Picture;
use ulp_files::{PictureReader, Remark, is_standard};

use crate::options::PixelLimit;

/// How a picture is prepared for coding.
#[derive(clap::Args)]
pub(crate) struct PictureOptions {
    /// Scale the picture down first, so that no side is longer than this
    #[arg(long, value_name = "PIXELS")]
    max_side: Option<NonZeroU32>,
    #[command(flatten)]
    pub(crate) limit: PixelLimit,
}

impl PictureOptions {
    pub(crate) fn reader(&self) -> PictureReader {
        PictureReader::new().max_side(self.max_side).limits(self.limit.limits())
    }

    /// Reads the first picture in a file, and says what had to be done to it.
    pub(crate) fn read(&self, path: &Path) -> Result<Picture> {
        let photo = self.reader().read(path)?;
        say_remarks(path, &photo.remarks);
        Ok(photo.picture)
    }
}

pub(crate) fn say_remarks(path: &Path, remarks: &[Remark]) {
    for remark in remarks {
        let kind = if remark.is_warning() { "warning" } else { "note" };
        say!("{kind}: {} {remark}", name(path));
    }
}

/// An input's name for messages.
pub(crate) fn name(path: &Path) -> String {
    if is_standard(path) {
        return "standard input".into();
    }
    path.to_string_lossy().replace(char::is_control, " ")
}

/// All of a file or of standard input, up to one byte more than `limit`.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let input: Box<dyn Read> =
        if is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    input.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}
