//! From whichever payloads arrived to the longest prefix that they give.

use alloc::{collections::BTreeMap, vec::Vec};

use ulp_core::{CodecId, Layer};

use crate::{
    Error, Field,
    grid::{self, Known, Order},
    packet::{big_endian, check_index},
    table::{MAX_FRAME_START, Table, unprotected_mark},
};

/// What has come through of a stream of bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The coder that made the stream.
    pub codec: CodecId,
    /// A true prefix of the stream.
    pub bytes: Vec<u8>,
    /// The length of the sender's whole stream, which may be more than the packets hold.
    pub source_bytes: u64,
    /// N, the number of packets that the sender planned for.
    pub packets: usize,
    /// How many more packets are sure to give a longer prefix. `None` when all that was sent is here.
    pub needed: Option<usize>,
}

impl Message {
    /// A message that came through some other protection than this crate's.
    pub fn new(codec: CodecId, bytes: Vec<u8>, source_bytes: u64, packets: usize) -> Self {
        Self { codec, bytes, source_bytes, packets, needed: None }
    }

    /// Whether the prefix is the sender's whole stream.
    pub fn is_whole(&self) -> bool {
        self.bytes.len() as u64 == self.source_bytes
    }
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
        let known: Vec<_> = self.iter().collect();
        let Some((table, table_bytes)) = self.table(&known)? else { return Ok(None) };
        let layers = table.layers();
        // Spare packets must lie on the first stream's polynomial, or one of them is not ours.
        if let Some((basis, spare)) = known.split_at_checked(layers[0].data) {
            self.verify(basis, spare, self.field.symbol_bytes())?;
        }
        let room = table.assignment.capacity().saturating_sub(table_bytes);
        let sent = table.source_bytes.min(room as u64) as usize;
        let mut bytes = grid::read(self.field, table.order(), &layers, &known)?;
        bytes.drain(..table_bytes.min(bytes.len()));
        bytes.truncate(sent);

        let next = layers.iter().find(|layer| layer.data > known.len() && bytes.len() < sent);
        let needed = next.map(|layer| layer.data - known.len());
        let Table { codec, source_bytes, assignment } = table;
        Ok(Some(Message { codec, bytes, source_bytes, packets: assignment.packets(), needed }))
    }

    /// A number of packets that is sure to give the layer table, if packet 0 was heard and tells.
    pub fn enough(&self) -> Option<usize> {
        let first = big_endian(self.get(0)?.get(..self.field.symbol_bytes())?);
        (first != unprotected_mark(self.field)).then_some(first + 1)
    }

    /// Whether a new payload agrees with every stream that can be decoded already. This is how a receiver of the
    /// compact profile notices that the next message has begun. It costs about as much as unpacking.
    pub fn agrees_with(&self, index: usize, payload: &[u8]) -> bool {
        let known: Vec<_> = self.iter().collect();
        let Ok(table) = self.table(&known) else { return false };
        let layers = table.map(|(table, _)| table.layers()).unwrap_or_default();
        let decodable = layers.iter().filter(|layer| layer.data <= known.len());
        let width = decodable.map(|layer| layer.streams).sum();
        let possible = payload.len() == self.payload_bytes && index < self.field.points();
        possible && self.verify(&known, &[(index, payload)], width).is_ok()
    }

    fn verify(&self, basis: &Known<'_>, others: &Known<'_>, width: usize) -> Result<(), Error> {
        let indices: Vec<usize> = others.iter().map(|&(index, _)| index).collect();
        let values = grid::evaluate(self.field, basis, width, &indices)?;
        let agree = values.iter().eq(others.iter().flat_map(|(_, payload)| &payload[..width]));
        agree.then_some(()).ok_or(Error::Inconsistent)
    }

    /// With too few packets, interpolation gives noise, which the table's CRC rejects.
    fn table(&self, known: &Known<'_>) -> Result<Option<(Table, usize)>, Error> {
        let symbol = self.field.symbol_bytes();
        let streams = self.payload_bytes / symbol * symbol;
        let first = match known.first() {
            None => return Ok(None),
            Some(_) if streams == 0 => return Ok(None),
            Some((0, payload)) => big_endian(&payload[..symbol]),
            Some(_) => big_endian(&grid::evaluate(self.field, known, symbol, &[0])?),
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
