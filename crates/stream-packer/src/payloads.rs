//! From whichever payloads arrived to the longest prefix that they give.

use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Range;

use ulp_core::Layer;

use crate::{
    Error, Field, Message,
    grid::{self, Known, Order},
    packet::{big_endian, check_index},
    table::{MAX_FRAME_START, Table, unprotected_mark},
};

/// With fewer streams to check, a foreign payload cannot be told from a damaged one.
const MIN_TELLING_STREAMS: usize = 16;

/// How a new payload fits those that are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// No stream can be decoded yet.
    Unknown,
    /// It agrees with every stream that can be decoded.
    Exact,
    /// It does not, but it may be of the same message if it or another payload is damaged.
    Near,
    /// It agrees no better than random bytes would.
    Foreign,
}

/// The payloads heard of one message.
#[derive(Clone, Debug)]
pub struct Payloads {
    field: Field,
    payload_bytes: usize,
    /// Each index's place in `bytes`.
    places: BTreeMap<usize, usize>,
    bytes: Vec<u8>,
}

impl Payloads {
    /// An empty set, for payloads of this length.
    pub fn new(field: Field, payload_bytes: usize) -> Self {
        Self { field, payload_bytes, places: BTreeMap::new(), bytes: Vec::new() }
    }

    /// The field of their erasure code.
    pub fn field(&self) -> Field {
        self.field
    }

    pub(crate) fn payload_bytes(&self) -> usize {
        self.payload_bytes
    }

    /// Keeps a payload, and says whether it was new.
    ///
    /// # Errors
    /// The index or length is impossible, or another payload came with this index.
    pub fn insert(&mut self, index: usize, payload: &[u8]) -> Result<bool, Error> {
        check_index(self.field, index)?;
        if payload.len() != self.payload_bytes {
            return Err(Error::Length { found: payload.len(), expected: self.payload_bytes });
        }
        if let Some(old) = self.get(index) {
            return (old == payload).then_some(false).ok_or(Error::Inconsistent);
        }
        self.places.insert(index, self.bytes.len());
        self.bytes.extend_from_slice(payload);
        Ok(true)
    }

    /// Keeps only the payloads whose index passes the test.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let old_bytes = core::mem::take(&mut self.bytes);
        self.places.retain(|&index, _| keep(index));
        for place in self.places.values_mut() {
            let payload = &old_bytes[*place..][..self.payload_bytes];
            *place = self.bytes.len();
            self.bytes.extend_from_slice(payload);
        }
    }

    /// The payload with this index, if it was heard.
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        self.places.get(&index).map(|&place| &self.bytes[place..][..self.payload_bytes])
    }

    /// How many different payloads were heard.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether none was heard.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// Each `(index, payload)`, in order of index.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, &[u8])> {
        self.places
            .iter()
            .map(|(&index, &place)| (index, &self.bytes[place..][..self.payload_bytes]))
    }

    /// The longest prefix that the payloads give. `None` while they are too few for the layer table.
    ///
    /// # Errors
    /// The payloads contradict each other, or the table is of an unknown version.
    pub fn unpack(&self) -> Result<Option<Message>, Error> {
        let Some((table, table_bytes)) = self.table()? else { return Ok(None) };
        let (known, layers) = (Vec::from_iter(self.iter()), table.layers());
        // Spare packets must lie on the first stream's polynomial, or one of them is not ours.
        if let Some((basis, spare)) = known.split_at_checked(layers[0].data) {
            self.verify(basis, spare, 0..self.field.symbol_bytes())?;
        }
        let data = grid::read(self.field, table.order(), &layers, &known)?;
        Ok(Some(Message::from_grid(&table, table_bytes, data, self.needed(&layers))))
    }

    /// A number of packets that is sure to give the layer table, if packet 0 was heard and tells.
    pub fn enough(&self) -> Option<usize> {
        let first = big_endian(self.get(0)?.get(..self.field.symbol_bytes())?);
        (first != unprotected_mark(self.field)).then_some(first + 1)
    }

    /// Whether a new payload agrees with every stream that can be decoded already. This is how a receiver of the
    /// compact profile notices that the next message has begun. It costs about as much as unpacking.
    pub fn agrees_with(&self, index: usize, payload: &[u8]) -> bool {
        let Ok(table) = self.table() else { return false };
        let (_, width) = table.map_or((0, 0), |(table, _)| self.decodable(&table));
        let known: Vec<_> = self.iter().collect();
        self.is_possible(index, payload)
            && self.verify(&known, &[(index, payload)], 0..width).is_ok()
    }

    /// As [`agrees_with`](Self::agrees_with), for a link on which payloads may be damaged.
    pub fn fit(&self, index: usize, payload: &[u8]) -> Fit {
        if !self.is_possible(index, payload) {
            return Fit::Foreign;
        }
        let Ok(Some((table, _))) = self.table() else { return Fit::Unknown };
        let (data_rows, width) = self.decodable(&table);
        let basis: Vec<_> = self.iter().take(data_rows).collect();
        let right = grid::evaluate(self.field, &basis, 0..width, &[index]).unwrap_or_default();
        // Streams of padding are zero in every message, so they say nothing.
        let matches = right.iter().zip(payload).filter(|&(a, b)| a == b && *a != 0).count();
        match width {
            0 => Fit::Unknown,
            _ if payload.starts_with(&right) => Fit::Exact,
            _ if width < MIN_TELLING_STREAMS || matches >= 2 + width / 32 => Fit::Near,
            _ => Fit::Foreign,
        }
    }

    /// Whether the payload with this index was heard, and most of its bytes other than zeros are the same.
    pub fn resembles(&self, index: usize, payload: &[u8]) -> bool {
        let Some(held) = self.get(index) else { return false };
        let pairs = || held.iter().zip(payload).filter(|&(a, b)| a | b != 0);
        2 * pairs().filter(|(a, b)| a == b).count() >= pairs().count()
    }

    /// As [`unpack`](Self::unpack), but only if the spare payloads confirm every stream that has any.
    pub(crate) fn unpack_confirmed(&self) -> Option<Message> {
        let (table, table_bytes) = self.table().ok()??;
        let (known, layers) = (Vec::from_iter(self.iter()), table.layers());
        let data = grid::read(self.field, table.order(), &layers, &known).ok()?;

        // Encoding the data again checks all layers at once, in far less time than an interpolation for each.
        let with_spare = &layers[..layers.partition_point(|layer| layer.data < known.len())];
        if !with_spare.is_empty() {
            let packets = known.last()?.0 + 1;
            let right = grid::write(self.field, table.order(), with_spare, &data, packets).ok()?;
            let width = right.len() / packets;
            let agrees = |&(index, payload): &(usize, &[u8])| {
                payload.starts_with(&right[index * width..][..width])
            };
            if !known.iter().all(agrees) {
                return None;
            }
        }
        Some(Message::from_grid(&table, table_bytes, data, self.needed(&layers)))
    }

    /// How many more payloads the next of these layers needs.
    fn needed(&self, layers: &[Layer]) -> Option<usize> {
        layers.iter().find(|layer| layer.data > self.len()).map(|layer| layer.data - self.len())
    }

    fn is_possible(&self, index: usize, payload: &[u8]) -> bool {
        payload.len() == self.payload_bytes && index < self.field.points()
    }

    /// The rows of data and the width of the part of the grid that can be decoded.
    fn decodable(&self, table: &Table) -> (usize, usize) {
        let layers = table.assignment.layers().take_while(|layer| layer.data <= self.len());
        layers.fold((0, 0), |(_, width), layer| (layer.data, width + layer.streams))
    }

    /// Checks that in these columns the `others` lie on the polynomials through `basis`.
    fn verify(
        &self,
        basis: &Known<'_>,
        others: &Known<'_>,
        columns: Range<usize>,
    ) -> Result<(), Error> {
        let indices: Vec<usize> = others.iter().map(|&(index, _)| index).collect();
        let right = grid::evaluate(self.field, basis, columns.clone(), &indices)?;
        let heard = others.iter().map(|(_, payload)| &payload[columns.clone()]);
        let agree = right.chunks(columns.len().max(1)).zip(heard).all(|(a, b)| a == b);
        agree.then_some(()).ok_or(Error::Inconsistent)
    }

    /// The layer table and its length. With too few packets, interpolation gives noise, which its CRC rejects.
    pub(crate) fn table(&self) -> Result<Option<(Table, usize)>, Error> {
        let known = &Vec::from_iter(self.iter())[..];
        let symbol = self.field.symbol_bytes();
        let streams = self.payload_bytes / symbol * symbol;
        let first = match known.first() {
            None => return Ok(None),
            Some(_) if streams == 0 => return Ok(None),
            Some((0, payload)) => big_endian(&payload[..symbol]),
            Some(_) => big_endian(&grid::evaluate(self.field, known, 0..symbol, &[0])?),
        };
        let start = |bytes: usize| {
            let (order, layer) = if first == unprotected_mark(self.field) {
                (Order::Packets, Layer { streams, data: known.len() })
            } else {
                let wide_enough = bytes.div_ceil((first + 1) * symbol) * symbol;
                (Order::Streams, Layer { streams: streams.min(wide_enough), data: first + 1 })
            };
            grid::read(self.field, order, &[layer], known)
        };
        let mut data = start(MAX_FRAME_START)?;
        if let Some((_, end)) = Table::frame(self.field, &data).filter(|&(_, end)| end > data.len())
        {
            data = start(end)?;
        }
        match Table::parse(self.field, streams, &data)? {
            None if self.enough().is_some_and(|enough| enough <= known.len()) => {
                Err(Error::Inconsistent)
            }
            table => Ok(table),
        }
    }
}
