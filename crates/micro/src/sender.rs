use crate::{
    Error,
    codec::{
        encode::{Encoder, Plain, memory_bytes, most_memory_bytes},
        frame::Frame,
        source::Source,
    },
    input::Input,
    jpeg::{self, Jpeg},
    packets::{
        grid::Grid,
        header::{Format, Profile},
    },
    plan::Plan,
    raw::{Pixels, Raw},
    transmission::{Reading, Transmission},
};

/// How many columns of chroma a JPEG has. A work buffer for one kind also serves those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Chroma {
    /// None: the picture is grey.
    Absent,
    /// Half as many as of luma: 4:2:0 or 4:2:2, as nearly all cameras write.
    Half,
    /// As many as of luma: 4:4:4 or 4:4:0.
    Full,
}

/// Turns a picture into packets, within a work buffer that the caller lends.
///
/// The same settings and input give the same packets on every processor. The settings are checked when sending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sender<'a> {
    plan: Plan<'a>,
    format: Format<'a>,
}

impl<'a> Sender<'a> {
    /// A sender of packets of `packet_bytes` bytes each, header included: 8 to 65,507.
    pub const fn new(plan: Plan<'a>, packet_bytes: u16) -> Self {
        Self { plan, format: Format { packet_bytes, profile: Profile::Standard, callsign: "" } }
    }

    /// The packet header. The default is [`Profile::Standard`].
    #[must_use]
    pub const fn profile(mut self, profile: Profile) -> Self {
        self.format.profile = profile;
        self
    }

    /// Puts the sender's name in every standard packet, at a cost of its length and one byte. It has up to 15
    /// letters, digits, `-` and `/`. An empty one is not sent.
    #[must_use]
    pub const fn callsign(mut self, callsign: &'a str) -> Self {
        self.format.callsign = callsign;
        self
    }

    /// The bytes in a packet, header included.
    pub const fn packet_bytes(&self) -> usize {
        self.format.packet_bytes as usize
    }

    /// The size of a work buffer for any JPEG of up to this width. The height plays no part.
    pub const fn jpeg_work_bytes(&self, width: u16, chroma: Chroma) -> usize {
        let chroma_columns = match chroma {
            Chroma::Absent => 0,
            Chroma::Half => 1,
            Chroma::Full => 2,
        };
        self.plan
            .capacity(self.format.payload_bytes())
            .saturating_add(most_memory_bytes(width, chroma_columns))
    }

    /// The size of a work buffer for raw rows of up to this width.
    pub const fn raw_work_bytes(&self, width: u16, pixels: Pixels) -> usize {
        let chroma = if pixels.is_colour() { Chroma::Half } else { Chroma::Absent };
        self.jpeg_work_bytes(width, chroma).saturating_add(pixels.strip_bytes(width))
    }

    /// Codes a baseline JPEG: grey or YCbCr, with or without restart markers, in one scan or several.
    ///
    /// It takes what cameras give: stray bytes before the file, no end marker, no Huffman tables, and a file that
    /// [is cut short](Transmission::is_cut_short).
    ///
    /// # Errors
    /// A setting is wrong, the buffer is too small, the input fails, or the JPEG is damaged or of another kind.
    pub fn send_jpeg(
        &self,
        input: &mut dyn Input,
        work: &'a mut [u8],
    ) -> Result<Transmission<'a>, Error> {
        let grid = self.grid()?;
        let mut frame = Frame::new([1; 2], false, [false; 2]);
        let headers_hash = jpeg::read_frame(input, &mut frame)?;
        let [data, memory, _] = divide(work, [grid.capacity(), memory_bytes(&frame), 0])?;
        let reading = encode_jpeg(input, &frame, headers_hash, &grid, data, memory)?;
        Ok(Transmission::new(self.format, grid, data, reading))
    }

    /// Codes rows of raw pixels.
    ///
    /// # Errors
    /// A setting or the size is wrong, the buffer is too small, or the input fails or has no whole row.
    pub fn send_raw(
        &self,
        input: &mut dyn Input,
        width: u16,
        height: u16,
        pixels: Pixels,
        work: &'a mut [u8],
    ) -> Result<Transmission<'a>, Error> {
        let (grid, frame) = (self.grid()?, pixels.frame(width, height)?);
        let [data, memory, strip] =
            divide(work, [grid.capacity(), memory_bytes(&frame), pixels.strip_bytes(width)])?;
        let mut raw = Raw::new(input, pixels, frame.size, strip);
        encode(&mut raw, &frame, &grid, data, memory)?;
        let reading = Reading { size: frame.size, bytes: raw.bytes_read, cut_short: raw.cut_short };
        Ok(Transmission::new(self.format, grid, data, reading))
    }

    fn grid(&self) -> Result<Grid<'a>, Error> {
        self.format.check()?;
        Grid::new(self.plan, self.format.payload_bytes())
    }
}

/// Cuts the work buffer into parts of these sizes.
fn divide(mut work: &mut [u8], sizes: [usize; 3]) -> Result<[&mut [u8]; 3], Error> {
    let too_small = Error::WorkTooSmall { found: work.len(), needed: sizes.iter().sum() };
    let mut part = |size: usize| work.split_off_mut(..size).ok_or(too_small);
    Ok([part(sizes[0])?, part(sizes[1])?, part(sizes[2])?])
}

/// Keeps the Huffman tables off the stack while the headers are first read.
#[inline(never)]
fn encode_jpeg(
    input: &mut dyn Input,
    frame: &Frame,
    headers_hash: u32,
    grid: &Grid<'_>,
    data: &mut [u8],
    memory: &mut [u8],
) -> Result<Reading, Error> {
    let mut jpeg = Jpeg::new(input, frame, headers_hash);
    encode(&mut jpeg, frame, grid, data, memory)?;
    Ok(Reading { size: frame.size, bytes: jpeg.bytes_read(), cut_short: jpeg.is_cut_short() })
}

/// Fills `data` with the layer table, the codestream, and zeros.
#[inline(never)]
fn encode(
    source: &mut dyn Source,
    frame: &Frame,
    grid: &Grid<'_>,
    data: &mut [u8],
    memory: &mut [u8],
) -> Result<(), Error> {
    data.fill(0);
    let table_bytes = grid.write_table(data);
    let codestream = data.get_mut(table_bytes..).unwrap_or_default();
    Encoder::new(source, frame, memory, codestream.len())?.write(codestream, &mut Plain).map(drop)
}
