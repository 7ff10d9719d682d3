use core::fmt;

use crate::{
    Error,
    packets::{checks, grid::Grid, header::Format},
};

/// What the reading of a picture found.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) size: [u16; 2],
    pub(crate) bytes: usize,
    pub(crate) cut_short: bool,
}

/// A coded picture in the work buffer, from which any packet can be made. The input is no longer needed.
#[derive(Clone, Copy)]
pub struct Transmission<'a> {
    format: Format<'a>,
    grid: Grid<'a>,
    /// The layer table and the codestream.
    data: &'a [u8],
    tag: u32,
    reading: Reading,
}

impl<'a> Transmission<'a> {
    pub(crate) fn new(
        format: Format<'a>,
        grid: Grid<'a>,
        data: &'a [u8],
        reading: Reading,
    ) -> Self {
        Self { format, grid, data, tag: checks::tag(data), reading }
    }

    /// The number of packets that the plan was made for.
    pub fn packets(&self) -> usize {
        self.grid.packets()
    }

    /// Makes a packet at the start of `buffer`, and returns it. Any order will do, and so will an index past the
    /// planned ones, up to 255: such a packet helps a receiver like any other.
    ///
    /// # Errors
    /// The index is over 255, or the buffer is shorter than a packet.
    pub fn packet<'p>(&self, index: usize, buffer: &'p mut [u8]) -> Result<&'p [u8], Error> {
        let index =
            u8::try_from(index).map_err(|_| Error::Setting("a packet's index must be 0 to 255"))?;
        let packet = buffer.get_mut(..self.format.packet_bytes.into());
        let packet = packet.ok_or(Error::Setting("the packet buffer is shorter than a packet"))?;
        let payload = self.format.start(packet, self.tag, index, self.grid.first_data());
        self.grid.write_payload(self.data, index, payload);
        self.format.finish(packet);
        Ok(packet)
    }

    /// The picture's width in pixels.
    pub fn width(&self) -> u16 {
        self.reading.size[0]
    }

    /// The picture's height in pixels.
    pub fn height(&self) -> u16 {
        self.reading.size[1]
    }

    /// Whether the input ended before the picture did. What was there is sent, and the rest is grey.
    pub fn is_cut_short(&self) -> bool {
        self.reading.cut_short
    }

    /// The bytes of the input that the picture took. In Motion JPEG, an input that starts here gives the next frame.
    pub fn input_bytes(&self) -> usize {
        self.reading.bytes
    }
}

impl fmt::Debug for Transmission<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transmission")
            .field("packets", &self.packets())
            .field("size", &self.reading.size)
            .field("cut_short", &self.reading.cut_short)
            .finish_non_exhaustive()
    }
}
