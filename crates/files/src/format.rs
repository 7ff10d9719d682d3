//! Picture formats, told by a file's first bytes or by its name.

use std::{fs::File, io::Read, path::Path};

use crate::{
    Error, ErrorKind,
    paths::{self, is_stream},
};

/// The bytes of a file that are searched for its format.
pub(crate) const SIGNATURE_BYTES: usize = 1024;

/// A format of picture files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// PNG.
    Png,
    /// JPEG, or several JPEGs one after another.
    Jpeg,
    /// TIFF.
    Tiff,
    /// WebP.
    WebP,
    /// Windows bitmap.
    Bmp,
    /// GIF.
    Gif,
    /// PBM, PGM, PPM or PAM.
    Pnm,
    /// FITS, which is read but not written.
    Fits,
    /// A JPEG 2000 codestream or .jp2 file, which [`ulp::Codec::decode_bare`] reads.
    Jpeg2000,
}

/// What a file's first bytes say that it is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Picture(Format),
    /// A picture in a format that is left out, with its name.
    Foreign(&'static str),
    Unknown,
}

/// Whether a file holds a picture, whatever its name, and even in a format that cannot be read here, such as HEIC.
///
/// A missing file or a [stream](is_stream) holds none.
pub fn holds_picture(path: impl AsRef<Path>) -> bool {
    Content::of_file(path.as_ref()) != Content::Unknown
}

impl Format {
    /// The format of an existing file, by its content. A [stream](is_stream) is left unread, and has none.
    pub fn of_file(path: impl AsRef<Path>) -> Option<Self> {
        match Content::of_file(path.as_ref()) {
            Content::Picture(format) => Some(format),
            _ => None,
        }
    }

    /// The format that a picture written to `path` gets: that of its extension, or else PNG for a [stream](is_stream).
    ///
    /// # Errors
    /// [`ErrorKind::UnknownExtension`].
    pub fn for_output(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(match paths::extension(path).as_str() {
            "png" | "apng" => Self::Png,
            "jpg" | "jpeg" | "jfif" => Self::Jpeg,
            "tif" | "tiff" => Self::Tiff,
            "webp" => Self::WebP,
            "bmp" => Self::Bmp,
            "gif" => Self::Gif,
            "ppm" | "pgm" | "pnm" => Self::Pnm,
            _ if is_stream(path) => Self::Png,
            _ => return Err(Error::writing(path, ErrorKind::UnknownExtension)),
        })
    }
}

impl Content {
    fn of_file(path: &Path) -> Self {
        let mut start = Vec::new();
        if !is_stream(path) {
            let first_bytes =
                |file: File| file.take(SIGNATURE_BYTES as u64).read_to_end(&mut start);
            _ = File::open(path).and_then(first_bytes);
        }
        Self::of(&start)
    }

    pub(crate) fn of(file: &[u8]) -> Self {
        let start = &file[..file.len().min(SIGNATURE_BYTES)];
        let has = |offset: usize, bytes: &[u8]| {
            start.get(offset..).is_some_and(|rest| rest.starts_with(bytes))
        };
        let bmp_header_bytes = [12, 16, 40, 52, 56, 64, 108, 124];
        Self::Picture(match start {
            [0x89, b'P', b'N', b'G', ..] => Format::Png,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Format::Tiff,
            [b'P', b'1'..=b'7', next, ..] if next.is_ascii_whitespace() || *next == b'#' => {
                Format::Pnm
            }
            [b'B', b'M', ..] if bmp_header_bytes.iter().any(|&len| has(14, &[len, 0, 0, 0])) => {
                Format::Bmp
            }
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Format::WebP,
            _ if has(0, b"GIF87a") || has(0, b"GIF89a") => Format::Gif,
            _ if has(0, b"SIMPLE  =") => Format::Fits,
            _ if has(0, b"\xFF\x4F\xFF\x51") || has(4, b"jP  \r\n") => Format::Jpeg2000,
            _ => match FOREIGN.iter().find(|(offset, signature, _)| has(*offset, signature)) {
                Some((.., name)) => return Self::Foreign(name),
                None if leads_to_jpeg(start) => Format::Jpeg,
                None => return Self::Unknown,
            },
        })
    }
}

/// Formats that are refused by name: where the signature stands, the signature, and the name.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (4, b"ftypavi", "AVIF"),
    (4, b"ftyphei", "HEIC"),
    (4, b"ftypmif1", "HEIF"),
    (4, b"ftypcrx", "a camera's raw file"),
    (4, b"ftyp", "MP4 or QuickTime video"),
    (8, b"AVI LIST", "AVI video"),
    (4, b"JXL \r\n", "JPEG XL"),
    (0, b"FUJIFILMCCD-RAW", "a camera's raw file"),
    (0, b"IIRO", "a camera's raw file"),
    (0, b"IIU\0", "a camera's raw file"),
    (0, b"8BPS", "Photoshop's format"),
    (0, b"v/1\x01", "OpenEXR"),
    (0, b"#?RADIANCE", "Radiance HDR"),
    (0, b"qoif", "QOI"),
    (0, b"XISF0100", "XISF"),
    (128, b"DICM", "DICOM"),
];

/// Whether these bytes are a JPEG's start marker, and a marker that may follow it.
pub(crate) fn starts_jpeg(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xD8, 0xFF, 0xC0..=0xCF | 0xDB..=0xFF, ..])
}

/// Whether a JPEG starts here, or after stray bytes such as a camera's buffer or an HTTP header leaves.
fn leads_to_jpeg(start: &[u8]) -> bool {
    /// Longer runs of stray bytes are looked at, as other files may have a JPEG inside.
    const FEW_BYTES: usize = 4;
    start
        .windows(4)
        .position(starts_jpeg)
        .is_some_and(|stray| stray <= FEW_BYTES || !is_container(start))
}

/// Archives, documents, music, and standard packets bare or in KISS frames.
fn is_container(start: &[u8]) -> bool {
    let signatures: [&[u8]; 6] = [b"PK\x03\x04", b"\x1F\x8B", b"%PDF", b"ID3", b"\xD7", b"\xC0\0"];
    signatures.iter().any(|signature| start.starts_with(signature))
}

/// Whether a file of no known format starts as padding or the coded data of a JPEG would: it is not text, and each
/// 0xFF is stuffed, a filler, a restart marker or an end.
pub(crate) fn may_precede_jpeg(file: &[u8]) -> bool {
    file.get(..SIGNATURE_BYTES).is_some_and(|start| {
        Content::of(start) == Content::Unknown
            && !is_container(start)
            && start.iter().any(|&byte| byte < b'\t')
            && !start.windows(2).any(|pair| matches!(pair, [0xFF, 0x01..=0xCF | 0xDA..=0xFE]))
    })
}
