//! What was decoded, and its bytes in each format.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use ulp::{DecodeLimits, Picture, jpeg2000};
use ulp_files::{Format, Remark};

use crate::{error::Error, stamp::Stamp};

/// The contents of a file, which several threads may hold.
pub(crate) type Bytes = Arc<[u8]>;

#[derive(Debug)]
pub(crate) enum Content {
    Picture(Box<Decoded>),
    File(Bytes),
}

#[derive(Debug)]
pub(crate) struct Decoded {
    pub(crate) picture: Picture,
    pub(crate) stamp: Stamp,
    /// The stream, if it is JPEG 2000.
    codestream: Option<Vec<u8>>,
    png: OnceLock<Bytes>,
}

impl Content {
    pub(crate) fn picture(picture: Picture, stamp: Stamp, codestream: Option<Vec<u8>>) -> Self {
        Self::Picture(Box::new(Decoded { picture, stamp, codestream, png: OnceLock::new() }))
    }

    /// The extension of [`bytes`](Self::bytes).
    pub(crate) fn extension(&self) -> &'static str {
        match self {
            Self::Picture(_) => "png",
            Self::File(_) => "bin",
        }
    }

    /// A picture as PNG with its stamp, or a raw file as it is.
    pub(crate) fn bytes(&self) -> Result<Bytes, Error> {
        let Decoded { picture, stamp, png, .. } = match self {
            Self::Picture(decoded) => &**decoded,
            Self::File(bytes) => return Ok(bytes.clone()),
        };
        if let Some(png) = png.get() {
            return Ok(png.clone());
        }
        let text = stamp.to_text();
        let text: Vec<_> = text.iter().map(|(keyword, text)| (*keyword, text.as_str())).collect();
        let encoded = ulp_files::encode_png(picture, &text)?;
        Ok(png.get_or_init(|| encoded.into()).clone())
    }

    /// The bytes that a file of this name should hold, and what its format could not keep.
    pub(crate) fn bytes_for(&self, path: &Path) -> Result<(Bytes, Vec<Remark>), Error> {
        let Self::Picture(decoded) = self else { return Ok((self.bytes()?, Vec::new())) };
        if let Some(is_boxed) = names_jpeg2000(path) {
            let not_jpeg2000 = || Error::NotJpeg2000(path.into());
            let prefix = decoded.codestream.as_ref().ok_or_else(not_jpeg2000)?;
            // The picture has been decoded, so it is within the limits.
            let whole = jpeg2000::complete(prefix, DecodeLimits::new(u64::MAX));
            let whole = whole.map_err(ulp::Error::from)?.ok_or_else(not_jpeg2000)?;
            let bytes = if is_boxed { ulp_files::wrap_jp2(&whole)? } else { whole };
            return Ok((bytes.into(), Vec::new()));
        }
        if Format::for_output(path)? == Format::Png {
            return Ok((self.bytes()?, Vec::new()));
        }
        let (bytes, remarks) = ulp_files::encode_picture(path, &decoded.picture)?;
        Ok((bytes.into(), remarks))
    }
}

/// Whether a picture can be written under this name.
pub(crate) fn names_picture_format(path: &Path) -> bool {
    names_jpeg2000(path).is_some() || Format::for_output(path).is_ok()
}

/// If a name asks for JPEG 2000 as it was sent, whether that is to be in the boxes of a .jp2 file.
fn names_jpeg2000(path: &Path) -> Option<bool> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "j2k" | "j2c" | "jpc" => Some(false),
        "jp2" => Some(true),
        _ => None,
    }
}
