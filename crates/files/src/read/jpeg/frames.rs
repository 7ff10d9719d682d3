//! Parts a run of JPEGs into its frames.

use std::io::{self, Read};

use exif::{Context, In, Tag, Value};
use ulp::Limits;

use super::marker;
use crate::{
    Error, ErrorKind,
    format::starts_jpeg,
    read::{decoded::Budget, exif::fields},
};

const READ_BYTES: usize = 1 << 16;

/// The bytes of each JPEG in a file or a pipe, such as a camera's Motion JPEG.
///
/// A frame comes out as soon as its end marker has been read. One that has none ends where the next starts, or with
/// the input. Whatever stands between frames is skipped, and so are the previews, gain maps and depth maps that
/// cameras append to a photograph. An error of the input is the last item.
#[derive(Debug)]
pub struct JpegFrames<R> {
    /// `None` once it has ended.
    input: Option<R>,
    /// Bytes that were read and not yet given out or skipped.
    buffer: Vec<u8>,
    limit_bytes: u64,
    /// The outline of the last frame that was given out.
    previous: Option<Outline>,
}

/// What the headers of a frame say about it and about the JPEGs after it.
#[derive(Debug, Default)]
struct Outline {
    /// The height and width as they are stored.
    size: Option<[u8; 4]>,
    /// The lengths of the JPEGs that its Multi-Picture Format index (CIPA DC-007) lists after it.
    attachment_bytes: Vec<usize>,
    /// Whether it has such an index, or Google's directory of appended files in its XMP.
    announces_attachments: bool,
    has_exif: bool,
}

impl<R: Read> JpegFrames<R> {
    /// Starts at the first JPEG in the input.
    pub fn new(input: R) -> Self {
        let limit_bytes = Budget::new(Limits::default()).bytes;
        Self { input: Some(input), buffer: Vec::new(), limit_bytes, previous: None }
    }

    /// Gives [`ErrorKind::TooLong`] in place of a frame that is longer than any of [`Limits::max_pixels`] could be.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limit_bytes: Budget::new(limits).bytes, ..self }
    }

    /// Reads until the buffer has `len` bytes, and says whether the input had as many.
    fn fill(&mut self, len: usize) -> Result<bool, ErrorKind> {
        while self.buffer.len() < len {
            if self.buffer.len() as u64 > self.limit_bytes {
                self.buffer = Vec::new();
                return Err(ErrorKind::TooLong { limit_bytes: self.limit_bytes });
            }
            let Some(mut input) = self.input.take() else { return Ok(false) };
            let mut piece = [0; READ_BYTES];
            match input.read(&mut piece) {
                Ok(0) => return Ok(false),
                Ok(count) => self.buffer.extend(&piece[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    self.buffer.clear();
                    return Err(error.into());
                }
            }
            self.input = Some(input);
        }
        Ok(true)
    }

    /// Drops bytes up to the next start marker. `None` if there is none; otherwise whether they were more than padding
    /// and text.
    fn skip_to_start(&mut self) -> Result<Option<bool>, ErrorKind> {
        let is_data = |byte: &u8| !matches!(byte, 0 | 0xFF | b'\r' | b'\n' | b'\t' | b' '..=b'~');
        let mut skipped_data = false;
        while self.fill(4)? {
            let start = self.buffer.windows(4).position(starts_jpeg);
            let skipped = start.unwrap_or(self.buffer.len() - 3);
            skipped_data |= self.buffer[..skipped].iter().any(is_data);
            self.buffer.drain(..skipped);
            if start.is_some() {
                return Ok(Some(skipped_data));
            }
        }
        Ok(None)
    }

    /// The length and the outline of the frame at the start of the buffer.
    fn measure(&mut self) -> Result<(usize, Outline), ErrorKind> {
        let (mut outline, mut in_headers) = (Outline::default(), true);
        let mut at = 2;
        while self.fill(at + 2)? {
            let searched = &self.buffer[at..self.buffer.len() - 1];
            let Some(offset) = searched.iter().position(|&byte| byte == 0xFF) else {
                at += searched.len();
                continue;
            };
            at += offset;
            let code = self.buffer[at + 1];
            // Between scans few lengths are trusted: in junk after a frame with no end they would hide the next one.
            let may_hold_any_bytes = if in_headers {
                marker::has_length(code)
            } else {
                matches!(code, marker::DQT | marker::COM)
            };
            match code {
                marker::EOI => return Ok((at + 2, outline)),
                marker::SOI if self.fill(at + 4)? && starts_jpeg(&self.buffer[at..]) => {
                    return Ok((at, outline));
                }
                marker::SOS => in_headers = false,
                _ if may_hold_any_bytes && self.fill(at + 4)? => {
                    at = self.skip_segment(at, &mut outline)?;
                    continue;
                }
                _ => {}
            }
            at += 1;
        }
        Ok((self.buffer.len(), outline))
    }

    /// Where to go on after the segment at `at`. It may hold any bytes, even a thumbnail with markers of its own.
    fn skip_segment(&mut self, at: usize, outline: &mut Outline) -> Result<usize, ErrorKind> {
        let code = self.buffer[at + 1];
        let len = u16::from_be_bytes([self.buffer[at + 2], self.buffer[at + 3]]).max(2);
        let end = at + 2 + usize::from(len);
        let leads_to_marker = self.fill(end + 1)? && self.buffer[end] == 0xFF;
        let body = &self.buffer[at + 4..end.min(self.buffer.len())];
        if !leads_to_marker && !body.starts_with(b"Exif\0") && code != marker::APP13 {
            // The frame may have been cut here, and the next one begun.
            return Ok(at + 2);
        }
        outline.note(code, body);
        Ok(end)
    }

    fn next_frame(&mut self) -> Result<Option<Vec<u8>>, ErrorKind> {
        while let Some(after_data) = self.skip_to_start()? {
            let (len, outline) = self.measure()?;
            let rest = self.buffer.split_off(len);
            let frame = std::mem::replace(&mut self.buffer, rest);
            if !self.previous.as_ref().is_some_and(|photo| photo.owns(&outline, len, after_data)) {
                self.previous = Some(outline);
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }
}

impl<R: Read> Iterator for JpegFrames<R> {
    type Item = Result<Vec<u8>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_frame().map_err(Error::from).transpose()
    }
}

impl Outline {
    fn note(&mut self, code: u8, body: &[u8]) {
        if marker::starts_frame(code) {
            self.size = body.get(1..).and_then(|rest| rest.first_chunk().copied());
        } else if let (marker::APP2, Some(index)) = (code, body.strip_prefix(b"MPF\0")) {
            self.attachment_bytes = attachment_bytes(index).unwrap_or_default();
            self.announces_attachments = true;
        } else if code == marker::APP1 {
            let directory = b"Container:Directory";
            self.has_exif |= body.starts_with(b"Exif\0");
            self.announces_attachments |= body.windows(directory.len()).any(|w| w == directory);
        }
    }

    /// Whether a JPEG of `len` bytes that follows this photograph is a part of it. Some makers announce nothing, and
    /// append records of their own with a JPEG or a video inside: that one comes `after_data`.
    fn owns(&self, next: &Self, len: usize, after_data: bool) -> bool {
        // The index may count padding.
        let is_listed =
            self.attachment_bytes.iter().any(|&listed| (len..len + 16).contains(&listed));
        let is_expected = self.announces_attachments || (self.has_exif && after_data);
        let is_unlike = next.size != self.size && !next.has_exif;
        is_listed || (is_expected && is_unlike) || (after_data && next.size.is_none())
    }
}

/// Each entry of the index has 16 bytes, of which the second four are a length. The first is the photograph's own.
fn attachment_bytes(index: &[u8]) -> Option<Vec<usize>> {
    const ENTRIES: Tag = Tag(Context::Tiff, 0xB002);
    let index = fields(index)?;
    let Value::Undefined(entries, _) = &index.get_field(ENTRIES, In::PRIMARY)?.value else {
        return None;
    };
    let number = if index.little_endian() { u32::from_le_bytes } else { u32::from_be_bytes };
    let words = entries.as_chunks().0.iter();
    Some(words.skip(5).step_by(4).map(|&len| number(len) as usize).collect())
}
