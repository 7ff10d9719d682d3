//! A baseline JPEG as a source of coefficients. No pixel is ever computed.

mod bytes;
mod headers;
mod huffman;
mod scan;

use self::{
    bytes::Bytes,
    headers::{END_OF_IMAGE, ENDS_EARLY, FIRST_RESTART, Headers, START_OF_IMAGE, Tables},
    huffman::Codes,
    scan::Bits,
};
use crate::{
    Error,
    codec::{
        frame::{Frame, Place},
        source::{Coefficients, Source, Wanted},
    },
    input::Input,
};

/// Reads the headers of all scans, and returns the hash of those before the first.
#[inline(never)]
pub(crate) fn read_frame(input: &mut dyn Input, frame: &mut Frame) -> Result<u32, Error> {
    let bytes = &mut Bytes::new(input);
    let result = fill_frame(bytes, frame);
    bytes.unless_failed(result)
}

fn fill_frame(bytes: &mut Bytes<'_>, frame: &mut Frame) -> Result<u32, Error> {
    let (mut headers, mut quantizers) = (Headers::start(bytes)?, [[0; 64]; 4]);
    let mut hash = 0;
    while headers.scanned < headers.component_count.max(1) {
        let first = headers.scanned;
        let found = headers.next_scan(bytes, &mut Tables::Quantizers(&mut quantizers))?;
        if first == 0 {
            hash = found.then_some(headers.hash).ok_or(ENDS_EARLY)?;
        }
        // In a file that is cut short, the missing components count as one last scan.
        headers.scanned = if found { headers.scanned } else { headers.component_count };
        let components = frame.components.iter_mut().zip(&headers.components).enumerate();
        for (index, (component, declared)) in components.take(headers.scanned).skip(first) {
            (component.doubled, component.starts_scan) = (declared.doubled, index == first);
            if found {
                let steps = quantizers.get(usize::from(declared.quantizer));
                let steps = steps.filter(|steps| steps.iter().all(|&step| step > 0));
                component.steps = *steps
                    .ok_or(Error::Damaged("a quantization table is missing, or holds a 0"))?;
            }
        }
    }
    (frame.size, frame.colour) = (headers.size, headers.component_count == 3);
    Ok(hash)
}

/// How far one reading has come.
#[derive(Default)]
struct Progress {
    headers: Headers,
    bits: Bits,
    /// The last mean of each component.
    means: [i32; 3],
    /// The scan's first component, and the columns and rows of its blocks in a unit, less 1.
    leader: usize,
    unit: [usize; 2],
    /// The units since the last restart marker, and the markers in this scan.
    units: u32,
    restarts: u8,
    has_block: bool,
    /// The data has ended early. The remaining blocks are mid-grey.
    cut_short: bool,
}

pub(crate) struct Jpeg<'a> {
    frame: &'a Frame,
    headers_hash: u32,
    progress: Progress,
    bytes: Bytes<'a>,
    codes: Codes,
}

impl<'a> Jpeg<'a> {
    /// `frame` and `headers_hash` are what [`read_frame`] found.
    #[inline(always)]
    pub(crate) fn new(input: &'a mut dyn Input, frame: &'a Frame, headers_hash: u32) -> Self {
        Self {
            frame,
            headers_hash,
            progress: Progress::default(),
            bytes: Bytes::new(input),
            codes: Codes::EMPTY,
        }
    }

    /// Whether the data ended before the picture did.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.progress.cut_short
    }

    /// The bytes that the last reading used.
    pub(crate) fn bytes_read(&self) -> usize {
        self.bytes.position()
    }

    #[inline(never)]
    fn start_scan(&mut self, leader: usize) -> Result<(), Error> {
        let progress = &mut self.progress;
        progress.cut_short =
            !progress.headers.next_scan(&mut self.bytes, &mut Tables::Codes(&mut self.codes))?;
        if leader == 0 && progress.headers.hash != self.headers_hash {
            return Err(Error::Changed);
        }
        (progress.leader, progress.unit) = (leader, self.frame.unit(leader));
        (progress.bits, progress.means, progress.units, progress.restarts) = Default::default();
        Ok(())
    }

    /// Counts a minimum coded unit, and reads the restart marker if one is due before it.
    fn start_unit(&mut self) -> Result<(), Error> {
        let progress = &mut self.progress;
        if progress.units > 0 && progress.units == progress.headers.restart_interval.into() {
            let all_used = progress.bits.real() < 8 && self.bytes.scan_byte().is_none();
            match self.bytes.find_marker() {
                None | Some(START_OF_IMAGE | END_OF_IMAGE) if all_used => progress.cut_short = true,
                Some(marker) if all_used && marker == FIRST_RESTART + progress.restarts => {
                    self.bytes.pass_marker()
                }
                _ => return Err(Error::Damaged("a restart marker is missing or out of order")),
            }
            (progress.bits, progress.means, progress.units) = Default::default();
            progress.restarts = (progress.restarts + 1) % 8;
        }
        progress.units += 1;
        Ok(())
    }

    fn read_block(
        &mut self,
        Place { band, x, y }: Place,
        wanted: &Wanted,
        into: &mut Coefficients,
    ) -> Result<(), Error> {
        let component = band.component.min(2);
        if !self.progress.cut_short && x | y == 0 && self.frame.component(component).starts_scan {
            self.start_scan(component)?;
        }
        let Progress { leader, unit, cut_short, .. } = self.progress;
        if !cut_short && component == leader && (x & unit[0]) | (y & unit[1]) == 0 {
            self.start_unit()?;
        }
        let Self { progress, bytes, codes, .. } = self;
        if progress.cut_short {
            return Ok(());
        }
        let (declared, bits) = (&progress.headers.components[component], &mut progress.bits);
        let mean = bits.read_mean(
            bytes,
            &codes.dc[usize::from(declared.dc_code % 2)],
            progress.means[component],
        );
        let read = mean.and_then(|mean| {
            (into.mean, progress.means[component]) = (mean, mean);
            bits.read_rest(bytes, &codes.ac[usize::from(declared.ac_code % 2)], wanted, into)
        });
        match read {
            Ok(()) if bits.real() >= 0 => progress.has_block = true,
            Err(cause) if !bits.near_end() => return Err(Error::Damaged(cause)),
            _ if !matches!(bytes.find_marker(), None | Some(START_OF_IMAGE | END_OF_IMAGE)) => {
                return Err(Error::Damaged("a marker interrupts its data"));
            }
            _ if !progress.has_block => return Err(ENDS_EARLY),
            _ => {
                progress.cut_short = true;
                into.clear();
            }
        }
        Ok(())
    }
}

impl Source for Jpeg<'_> {
    fn rewind(&mut self) -> Result<(), Error> {
        self.codes.reset()?;
        let headers = Headers::start(&mut self.bytes).map_err(Error::on_second_reading);
        self.progress =
            Progress { headers: self.bytes.unless_failed(headers)?, ..Progress::default() };
        Ok(())
    }

    fn read(
        &mut self,
        place: Place,
        wanted: &Wanted,
        into: &mut Coefficients,
    ) -> Result<(), Error> {
        into.clear();
        let result = self.read_block(place, wanted, into);
        self.bytes.unless_failed(result)
    }
}
