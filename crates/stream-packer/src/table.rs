//! The layer table, which leads the protected data and lies wholly in the best-protected layer.
//!
//! Its frame is the same in every format version:
//!
//! ```text
//! ┌────────────────────┬───────────────────────────┬──────┬────────┐
//! │ m₁ − 1: one symbol │ the body's length: LEB128 │ body │ CRC-32 │
//! └────────────────────┴───────────────────────────┴──────┴────────┘
//! ```

use alloc::vec::Vec;

use ulp_core::{
    Assignment, CodecId, Layer,
    wire::{
        bits::{BitReader, BitWriter, golomb_bits},
        leb128,
    },
};

use crate::{Error, FORMAT_VERSION, Field, grid::Order, packet::big_endian};

const CRC_BYTES: usize = 4;
const MAX_LENGTH_BYTES: usize = 3;
/// The first symbol and the length take no more than this.
pub(crate) const MAX_FRAME_START: usize = 2 + MAX_LENGTH_BYTES;

// The orders of the exponential-Golomb codes of the fixed fields.
const SOURCE_ORDER: u32 = 12;
const PACKETS_ORDER: u32 = 4;
/// The orders for the layers' widths and steps are chosen for each table, up to this.
const MAX_ORDER: u32 = 16;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    pub(crate) codec: CodecId,
    /// The length of the whole source, of which the grid may hold only the start.
    pub(crate) source_bytes: u64,
    pub(crate) assignment: Assignment,
}

/// The first symbol of a grid with no FEC, which is filled packet by packet.
pub(crate) fn unprotected_mark(field: Field) -> usize {
    field.points() - 1
}

impl Table {
    pub(crate) fn order(&self) -> Order {
        if self.assignment.fec()[0] == 0 { Order::Packets } else { Order::Streams }
    }

    pub(crate) fn field(&self) -> Field {
        Field::for_packets(self.assignment.packets())
    }

    pub(crate) fn layers(&self) -> Vec<Layer> {
        self.assignment.layers().collect()
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let (field, layers) = (self.field(), self.layers());
        let (first, least) = match self.order() {
            Order::Streams => (layers[0].data - 1, layers[layers.len() - 1].data),
            Order::Packets => (unprotected_mark(field), 0),
        };
        let mut body = BitWriter::default();
        body.golomb(u64::from(FORMAT_VERSION) - 1, 0);
        body.field(u64::from(self.codec.0), 8);
        body.golomb(self.source_bytes, SOURCE_ORDER);
        body.golomb((self.assignment.packets() - least) as u64, PACKETS_ORDER);
        body.golomb(layers.len() as u64 - 1, 0);
        let widths = layers.windows(2).map(|pair| pair[0].streams / field.symbol_bytes());
        write_list(&mut body, &widths.collect::<Vec<_>>());
        let steps = layers.windows(2).map(|pair| pair[1].data - pair[0].data);
        write_list(&mut body, &steps.collect::<Vec<_>>());

        let mut bytes = (first as u16).to_be_bytes()[2 - field.symbol_bytes()..].to_vec();
        leb128::write(body.bytes.len() as u64, &mut bytes);
        bytes.extend(body.bytes);
        bytes.extend(check(&bytes, self.assignment.streams()));
        bytes
    }

    /// Where the body starts and where the table ends, from its first bytes.
    pub(crate) fn frame(field: Field, start: &[u8]) -> Option<(usize, usize)> {
        let mut rest = start.get(field.symbol_bytes()..)?;
        let body_bytes = leb128::read(&mut rest, MAX_LENGTH_BYTES).ok()? as usize;
        let body = start.len() - rest.len();
        Some((body, body + body_bytes + CRC_BYTES))
    }

    /// Whether these first bytes of a grid's data may end within the table.
    pub(crate) fn needs_more(field: Field, start: &[u8]) -> bool {
        match Self::frame(field, start) {
            Some((_, end)) => start.len() < end,
            None => start.len() < MAX_FRAME_START,
        }
    }

    /// Reads the table at the start of `data`, and gives its length. `None` if it is cut or fails its CRC.
    pub(crate) fn parse(
        field: Field,
        streams: usize,
        data: &[u8],
    ) -> Result<Option<(Self, usize)>, Error> {
        let Some((body, end)) = Self::frame(field, data) else { return Ok(None) };
        let checked = data.get(..end).and_then(<[u8]>::split_last_chunk::<CRC_BYTES>);
        let Some((bytes, _)) = checked.filter(|(b, crc)| check(b, streams) == **crc) else {
            return Ok(None);
        };
        let mut reader = BitReader::new(&bytes[body..]);
        let version = reader.golomb(0).ok_or(Error::Inconsistent)? + 1;
        if version != u64::from(FORMAT_VERSION) {
            return Err(Error::UnknownVersion(version));
        }
        let first = big_endian(&bytes[..field.symbol_bytes()]);
        let table = read_body(&mut reader, field, first, streams).ok_or(Error::Inconsistent)?;
        let marked = first == unprotected_mark(field);
        let sound = table.field() == field && marked == (table.order() == Order::Packets);
        sound.then_some(Some((table, end))).ok_or(Error::Inconsistent)
    }
}

/// The CRC also covers the grid's width, which is not sent, so a table read with the wrong packet size fails it.
fn check(table: &[u8], streams: usize) -> [u8; CRC_BYTES] {
    crc32fast::hash(&[table, &(streams as u16).to_be_bytes()].concat()).to_le_bytes()
}

/// Writes numbers of 1 or more in the code that suits them best. An empty list takes no bits.
fn write_list(body: &mut BitWriter, values: &[usize]) {
    let values = || values.iter().map(|&value| value as u64 - 1);
    let bits = |&order: &u32| {
        golomb_bits(order.into(), 0) + values().map(|value| golomb_bits(value, order)).sum::<u32>()
    };
    if let Some(order) = (0..=MAX_ORDER).min_by_key(bits).filter(|_| values().len() > 0) {
        body.golomb(order.into(), 0);
        values().for_each(|value| body.golomb(value, order));
    }
}

/// A number that counts packets or streams.
fn read_count(reader: &mut BitReader<'_>, order: u32) -> Option<usize> {
    u16::try_from(reader.golomb(order)?).ok().map(usize::from)
}

fn read_list(reader: &mut BitReader<'_>, len: usize) -> Option<Vec<usize>> {
    let order = if len == 0 { 0 } else { read_count(reader, 0)? as u32 };
    if order > MAX_ORDER {
        return None;
    }
    (0..len).map(|_| Some(read_count(reader, order)? + 1)).collect()
}

fn read_body(
    reader: &mut BitReader<'_>,
    field: Field,
    first: usize,
    streams: usize,
) -> Option<Table> {
    let codec = CodecId(reader.field(8)? as u8);
    let source_bytes = reader.golomb(SOURCE_ORDER)?;
    let spare = read_count(reader, PACKETS_ORDER)?;
    let changes = read_count(reader, 0)?;
    let (widths, steps) = (read_list(reader, changes)?, read_list(reader, changes)?);

    let unprotected = first == unprotected_mark(field);
    let mut last = Layer { streams, data: if unprotected { spare } else { first + 1 } };
    let mut layers = Vec::with_capacity(changes + 1);
    for (width, step) in widths.into_iter().zip(steps) {
        let streams = width * field.symbol_bytes();
        layers.push(Layer { streams, ..last });
        last.streams = last.streams.checked_sub(streams).filter(|&left| left > 0)?;
        last.data = last.data.checked_add(step)?;
    }
    layers.push(last);
    let packets = if unprotected { spare } else { last.data.checked_add(spare)? };
    Some(Table { codec, source_bytes, assignment: Assignment::from_layers(packets, layers).ok()? })
}
