//! Rows of pixels as a source of coefficients. Eight rows are held at a time, and colour is sampled as 4:2:2.

use crate::{
    Error,
    codec::{
        dct,
        frame::{Frame, Place, checked_size},
        source::{Coefficients, Source, Wanted, quantize},
    },
    input::Input,
};

/// How raw pixels are stored. Rows follow each other from the top down, with nothing between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pixels {
    /// One byte each.
    Grey,
    /// Five bits of red, six of green and five of blue, high byte first, as most cameras send them.
    Rgb565BigEndian,
    /// The same with the low byte first, as in a `u16` on most processors.
    Rgb565LittleEndian,
    /// Y, Cb, Y and Cr for each two pixels, over the full range of 0 to 255. The width must be even.
    Yuyv,
}

impl Pixels {
    pub(crate) const fn is_colour(self) -> bool {
        !matches!(self, Self::Grey)
    }

    const fn row_bytes(self, width: u16) -> usize {
        width as usize * if self.is_colour() { 2 } else { 1 }
    }

    /// The bytes of eight rows.
    pub(crate) const fn strip_bytes(self, width: u16) -> usize {
        8 * self.row_bytes(width)
    }

    pub(crate) fn frame(self, width: u16, height: u16) -> Result<Frame, Error> {
        if self == Self::Yuyv && width % 2 == 1 {
            return Err(Error::Setting("a YUYV picture must have an even width"));
        }
        let size = checked_size(width.into(), height.into()).map_err(Error::Unsupported)?;
        Ok(Frame::new(size, self.is_colour(), [true, false]))
    }

    /// A component of a row's pixel, in eighths, from −1,024 to 1,023.
    fn sample(self, row: &[u8], component: usize, x: usize) -> i32 {
        /// JFIF's shares of red, green and blue, times 2¹⁵, and divided by the largest values 31, 63 and 31 over 255.
        const SHARES: [[i32; 3]; 3] =
            [[80_593, 77_855, 30_728], [-45_482, -43_936, 134_772], [134_772, -55_532, -21_917]];
        let byte = |index: usize| row.get(index).map_or(0, |&byte| i32::from(byte));
        let pixel = match self {
            Self::Grey => return 8 * byte(x) - 1024,
            Self::Yuyv if component == 0 => return 8 * byte(2 * x) - 1024,
            Self::Yuyv => return 8 * byte(x / 2 * 4 + 2 * component - 1) - 1024,
            Self::Rgb565BigEndian => byte(2 * x) << 8 | byte(2 * x + 1),
            Self::Rgb565LittleEndian => byte(2 * x + 1) << 8 | byte(2 * x),
        };
        let [red, green, blue] = SHARES[component.min(2)];
        let sum = red * (pixel >> 11) + green * (pixel >> 5 & 63) + blue * (pixel & 31);
        ((sum + (1 << 11)) >> 12) - if component == 0 { 1024 } else { 0 }
    }
}

pub(crate) struct Raw<'a> {
    input: &'a mut dyn Input,
    pixels: Pixels,
    size: [u16; 2],
    strip: &'a mut [u8],
    /// The whole rows in the strip.
    rows: usize,
    pub(crate) bytes_read: usize,
    pub(crate) cut_short: bool,
}

impl<'a> Raw<'a> {
    /// `strip` must hold [`Pixels::strip_bytes`].
    pub(crate) fn new(
        input: &'a mut dyn Input,
        pixels: Pixels,
        size: [u16; 2],
        strip: &'a mut [u8],
    ) -> Self {
        Self { input, pixels, size, strip, rows: 0, bytes_read: 0, cut_short: false }
    }

    fn read_strip(&mut self, y: usize) -> Result<(), Error> {
        let (row_bytes, mut len) = (self.pixels.row_bytes(self.size[0]), 0);
        let wanted = row_bytes * usize::from(self.size[1]).saturating_sub(8 * y).min(8);
        while len < wanted && !self.cut_short {
            let room = self.strip.get_mut(len..wanted).unwrap_or_default();
            let count = self.input.read(room).ok().filter(|&count| count <= wanted - len);
            len += count.ok_or(Error::ReadFailed)?;
            self.cut_short = count == Some(0);
        }
        self.bytes_read += len;
        self.rows = len.checked_div(row_bytes).unwrap_or(0);
        if y == 0 && self.rows == 0 {
            Err(Error::Damaged("it ends within its first row"))
        } else {
            Ok(())
        }
    }
}

impl Source for Raw<'_> {
    fn rewind(&mut self) -> Result<(), Error> {
        (self.bytes_read, self.cut_short) = (0, false);
        self.input.rewind().map_err(|_| Error::ReadFailed)
    }

    fn read(&mut self, place: Place, _: &Wanted, into: &mut Coefficients) -> Result<(), Error> {
        let (component, width) = (place.band.component, self.size[0]);
        if component == 0 && place.x == 0 {
            self.read_strip(place.y)?;
        }
        let Some(last_row) = self.rows.checked_sub(1) else {
            into.clear();
            return Ok(());
        };
        // Past the picture's edge, the last column and row are repeated.
        let mut block = [[0; 8]; 8];
        for (y, samples) in block.iter_mut().enumerate() {
            let row = self
                .strip
                .get(y.min(last_row) * self.pixels.row_bytes(width)..)
                .unwrap_or_default();
            let at = |x: usize| self.pixels.sample(row, component, x.min(usize::from(width) - 1));
            for (x, sample) in (8 * place.x..).zip(samples) {
                *sample = if component == 0 { at(x) } else { (at(2 * x) + at(2 * x + 1)) >> 1 };
            }
        }
        dct::forward(&mut block);
        into.fill(|position| {
            quantize(block[position / 8 % 8][position % 8], 8 << dct::FRACTION_BITS)
        });
        Ok(())
    }
}
