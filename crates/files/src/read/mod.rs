//! Pictures as cameras and programs save them.
//!
//! ```text
//! bytes ─ format ─ its decoder ─ turn upright ─ lay on white ─ scale down ─ Picture
//!                       └─ EXIF ─ time and position
//! ```

mod decoded;
mod exif;
mod fits;
mod jpeg;
mod measured;
mod ordinary;
mod tiff;

use std::{
    fmt,
    io::{self, BufReader, Cursor, Read},
    num::NonZeroU32,
    panic,
    path::{Path, PathBuf},
};

use image::ImageFormat;
use ulp::{Limits, Picture};

use self::decoded::{Budget, Decoded};
pub use self::{
    exif::{Position, Time},
    jpeg::JpegFrames,
};
use crate::{
    Error, ErrorKind, Format, Remark,
    format::{Content, SIGNATURE_BYTES, may_precede_jpeg, starts_jpeg},
    paths,
};

/// More than a frame of Motion JPEG takes.
const MAX_LEAD_IN_BYTES: usize = 8 << 20;

/// Reads a picture by its content, whatever its name, upright and opaque. [`PictureReader`] has options, and says more.
///
/// # Errors
/// As [`PictureReader::read`].
pub fn read_picture(path: impl AsRef<Path>) -> Result<Picture, Error> {
    Ok(PictureReader::new().read(path)?.picture)
}

/// A picture, and what else its file told.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Photo {
    /// The picture: upright, opaque, and scaled as asked.
    pub picture: Picture,
    /// What had to be done to it.
    pub remarks: Vec<Remark>,
    /// When it was taken, if the file says.
    pub time: Option<Time>,
    /// Where it was taken, if the file says.
    pub position: Option<Position>,
}

/// Reads PNG, JPEG, TIFF, WebP, BMP, GIF, PNM and FITS pictures by their content.
#[derive(Clone, Copy, Debug, Default)]
pub struct PictureReader {
    max_side: Option<NonZeroU32>,
    limits: Limits,
}

impl PictureReader {
    /// A reader that does not scale, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Scales pictures down, as [`shrink`](crate::shrink) does.
    #[must_use]
    pub fn max_side(self, pixels: impl Into<Option<NonZeroU32>>) -> Self {
        Self { max_side: pixels.into(), ..self }
    }

    /// Refuses pictures of more than [`Limits::max_pixels`], before scaling and before allocating for them.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The first picture in a file.
    ///
    /// # Errors
    /// The file cannot be read, or its picture is damaged, too large, or of a kind that is left out.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Photo, Error> {
        self.read_all(path)?.next().unwrap_or_else(|| Err(ErrorKind::NotAPicture.into()))
    }

    /// The first picture in the bytes of a file.
    ///
    /// # Errors
    /// The picture is damaged, too large, or of a kind that is left out.
    pub fn decode(&self, file: &[u8]) -> Result<Photo, Error> {
        let file = &file[late_jpeg_start(file).unwrap_or(0)..];
        let photo = match format_of(file)? {
            Format::Jpeg => {
                let frame = JpegFrames::new(file).limits(self.limits).next();
                self.decode_as(Format::Jpeg, &frame.ok_or(ErrorKind::NotAPicture)??)
            }
            format => self.decode_as(format, file),
        };
        Ok(photo?)
    }

    /// Each picture in a file or a pipe, as [`decode_all`](Self::decode_all) gives them.
    ///
    /// # Errors
    /// The file cannot be opened.
    pub fn read_all(&self, path: impl AsRef<Path>) -> Result<Photos, Error> {
        let path = path.as_ref();
        let input = paths::open(path).map_err(|error| Error::reading(path, error))?;
        Ok(Photos { path: Some(path.into()), ..self.decode_all(input) })
    }

    /// Each picture in the input: every frame of a run of JPEGs, as soon as its end has arrived, or the one picture of
    /// any other format.
    pub fn decode_all(&self, input: impl Read + Send + 'static) -> Photos {
        Photos { reader: *self, path: None, state: State::Unread(Box::new(input)) }
    }

    fn budget(&self) -> Budget {
        Budget::new(self.limits)
    }

    fn decode_as(&self, format: Format, file: &[u8]) -> Result<Photo, ErrorKind> {
        let budget = self.budget();
        // The decoders are other people's. One that trips over a file must not end a flight.
        let decoded = panic::catch_unwind(|| decode(format, file, budget));
        let mut decoded =
            decoded.unwrap_or_else(|_| Err(ErrorKind::damaged("its decoder failed")))?;
        let (time, position) = (decoded.time, decoded.position);
        let mut remarks = std::mem::take(&mut decoded.remarks);
        let picture = decoded.into_picture(self.max_side, &mut remarks)?;
        Ok(Photo { picture, remarks, time, position })
    }
}

fn format_of(file: &[u8]) -> Result<Format, ErrorKind> {
    match Content::of(file) {
        Content::Picture(format) => Ok(format),
        Content::Foreign(name) => Err(ErrorKind::unsupported(name)),
        Content::Unknown => Err(ErrorKind::NotAPicture),
    }
}

fn decode(format: Format, file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    match format {
        Format::Jpeg => jpeg::decode(file, budget),
        Format::Tiff => tiff::decode(file, budget),
        Format::Fits => fits::decode(file, budget),
        Format::Png => ordinary::decode_png(file, budget),
        Format::Pnm => ordinary::decode_pnm(file, budget),
        Format::WebP => ordinary::decode(ImageFormat::WebP, file, budget),
        Format::Bmp => ordinary::decode(ImageFormat::Bmp, file, budget),
        Format::Gif => ordinary::decode(ImageFormat::Gif, file, budget),
        Format::Jpeg2000 => Err(ErrorKind::unsupported("JPEG 2000 as a picture to read")),
    }
}

/// The pictures of one input. There is at least one item, and a bad frame does not end them.
pub struct Photos {
    reader: PictureReader,
    path: Option<PathBuf>,
    state: State,
}

type Input = Box<dyn Read + Send>;

enum State {
    Unread(Input),
    Frames(JpegFrames<Input>),
    Ended,
}

impl Photos {
    fn advance(&mut self) -> Result<Option<Photo>, ErrorKind> {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::Unread(input) => {
                let mut input = BufReader::new(input);
                let start = read_signature(&mut input)?;
                let format = format_of(&start)?;
                let input: Input = Box::new(Cursor::new(start).chain(input));
                if format == Format::Jpeg {
                    self.state = State::Frames(JpegFrames::new(input).limits(self.reader.limits));
                    return self.advance();
                }
                let file = paths::read_to_limit(input, self.reader.budget().bytes)?;
                self.reader.decode_as(format, &file).map(Some)
            }
            State::Frames(mut frames) => {
                let Some(frame) = frames.next() else { return Ok(None) };
                self.state = State::Frames(frames);
                self.reader.decode_as(Format::Jpeg, &frame.map_err(Error::into_kind)?).map(Some)
            }
            State::Ended => Ok(None),
        }
    }
}

/// Where a JPEG starts behind more stray bytes than a signature is searched for.
fn late_jpeg_start(file: &[u8]) -> Option<usize> {
    may_precede_jpeg(file).then(|| file.windows(4).take(MAX_LEAD_IN_BYTES).position(starts_jpeg))?
}

/// Reads until the format is known and no further, since a pipe may pause after a small frame.
fn read_signature(input: &mut BufReader<Input>) -> io::Result<Vec<u8>> {
    const STEP_BYTES: u64 = 32;
    let mut start = Vec::new();
    while start.len() < SIGNATURE_BYTES && Content::of(&start) == Content::Unknown {
        if input.take(STEP_BYTES).read_to_end(&mut start)? == 0 {
            break;
        }
    }
    // The rest of a frame that began before the input did, or padding, is passed over.
    if may_precede_jpeg(&start) {
        let mut bytes = input.bytes().take(MAX_LEAD_IN_BYTES);
        while !start.last_chunk::<4>().is_some_and(|last| starts_jpeg(last))
            && let Some(byte) = bytes.next()
        {
            start.push(byte?);
        }
        start.drain(..late_jpeg_start(&start).unwrap_or(0));
    }
    Ok(start)
}

impl Iterator for Photos {
    type Item = Result<Photo, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let photo = self.advance().transpose()?;
        Some(photo.map_err(|kind| match &self.path {
            Some(path) => Error::reading(path, kind),
            None => kind.into(),
        }))
    }
}

impl fmt::Debug for Photos {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Photos").field("path", &self.path).finish_non_exhaustive()
    }
}
