//! Finds the codestream in a .jp2 file.

use ulp_core::SourceError;

use super::fields::{Fields, take_number};
use crate::Result;

/// The signature box of section I.5.1.
pub(super) const SIGNATURE: [u8; 12] = *b"\0\0\0\x0CjP  \r\n\x87\n";

/// A box's type and as much of its contents as there is.
struct FileBox<'a> {
    kind: &'a [u8],
    contents: &'a [u8],
    is_whole: bool,
}

/// Section I.4.
fn take_box<'a>(rest: &mut &'a [u8]) -> Result<Option<FileBox<'a>>> {
    let (Some(len), Some(kind)) = (take_number(rest, 4), rest.split_off(..4)) else {
        return Ok(None);
    };
    let len = match len {
        0 => Some(rest.len() as u64),
        1 => take_number(rest, 8).unwrap_or(u64::MAX).checked_sub(16),
        _ => len.checked_sub(8),
    };
    let len = len.ok_or(SourceError::malformed("a .jp2 box is shorter than its own header"))?;
    let (contents, after) = rest.split_at(len.min(rest.len() as u64) as usize);
    *rest = after;
    Ok(Some(FileBox { kind, contents, is_whole: contents.len() as u64 == len }))
}

/// The codestream in a .jp2 file, which is empty if the file ends before it. Any other file is returned as it is.
pub(super) fn codestream(file: &[u8]) -> Result<&[u8]> {
    if !file.iter().zip(SIGNATURE).all(|(&found, expected)| found == expected) {
        return Ok(file);
    }
    let mut rest = file;
    while let Some(found) = take_box(&mut rest)? {
        match found.kind {
            b"jp2h" if found.is_whole => check_header(found.contents)?,
            b"jp2c" => return Ok(found.contents),
            _ => {}
        }
    }
    Ok(&[])
}

/// Refuses a file whose components are not simply grey, or red, green and blue (section I.5.3).
fn check_header(mut rest: &[u8]) -> Result<()> {
    const ENUMERATED: u64 = 1;
    const ICC_PROFILE: u64 = 2;
    const SRGB_OR_GREY: [u64; 2] = [16, 17];
    /// A channel's association with the picture as a whole.
    const WHOLE_PICTURE: u64 = 0;
    // A reader uses the first colour box whose method it knows, and passes over the others.
    let mut has_color_space = false;
    while let Some(found) = take_box(&mut rest)? {
        let mut fields = Fields { name: ".jp2 header", rest: found.contents };
        match found.kind {
            b"pclr" => return Err(SourceError::unsupported("a .jp2 file with a palette")),
            b"colr" if !has_color_space => {
                let method = fields.number(3)? >> 16;
                has_color_space = matches!(method, ENUMERATED | ICC_PROFILE);
                if method == ENUMERATED && !SRGB_OR_GREY.contains(&fields.number(4)?) {
                    return Err(SourceError::unsupported(
                        "a .jp2 colour space other than sRGB and grey, such as sYCC",
                    ));
                }
            }
            b"cdef" => {
                let channels = fields.number(2)?;
                for _ in 0..channels {
                    let (channel, kind, color) =
                        (fields.number(2)?, fields.number(2)?, fields.number(2)?);
                    let is_grey = channels == 1 && (channel, color) == (0, WHOLE_PICTURE);
                    if kind != 0 || (color != channel + 1 && !is_grey) {
                        return Err(SourceError::unsupported(
                            "a .jp2 file with alpha or reordered channels",
                        ));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(())
}
