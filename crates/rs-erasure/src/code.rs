//! Equal protection: every byte of a packet has the same number of data packets.

use alloc::{vec, vec::Vec};

use crate::{
    Corrector, Error, Field, Layer,
    error::{check_buffer, check_index, common_length},
};

/// A code with fixed numbers of data and parity packets, for packets of any length in the caller's buffers.
///
/// The data packets have the indices from 0, and the parity packets follow them.
///
/// ```
/// let code = ulp_rs_erasure::Code::new(2, 1)?;
/// let mut packets = *b"datagram....";
/// code.encode(&mut packets)?;
///
/// let mut data = [0; 8];
/// code.decode(&[(1, &packets[4..8]), (2, &packets[8..])], &mut data)?;
/// assert_eq!(&data, b"datagram");
/// # Ok::<(), ulp_rs_erasure::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    data: usize,
    packets: usize,
}

impl Code {
    /// A code that adds `parity` packets to `data` packets.
    ///
    /// # Errors
    /// There are no data packets, or more than 65,536 packets in all.
    pub fn new(data: usize, parity: usize) -> Result<Self, Error> {
        let code = Self { data, packets: data.saturating_add(parity) };
        code.field().check_packets(code.packets)?;
        (data > 0).then_some(code).ok_or(Error::NoData)
    }

    /// The number of data packets, which is also how many packets decoding needs.
    pub fn data(&self) -> usize {
        self.data
    }

    /// The number of parity packets, which is also how many packets may be lost.
    pub fn parity(&self) -> usize {
        self.packets - self.data
    }

    /// The number of data and parity packets together.
    pub fn packets(&self) -> usize {
        self.packets
    }

    /// The field, which follows from the number of packets. Past 256 packets their length must be even.
    pub fn field(&self) -> Field {
        Field::for_packets(self.packets)
    }

    /// Overwrites the parity packets in `packets`, which holds all packets back to back, the data first.
    ///
    /// # Errors
    /// The buffer does not divide into the code's packets, or they are empty or end in half a symbol.
    pub fn encode(&self, packets: &mut [u8]) -> Result<(), Error> {
        let streams = packets.len().div_ceil(self.packets);
        check_buffer(packets, self.packets, streams)?;
        self.field().encode(&[Layer { streams, data: self.data }], packets)
    }

    /// Writes all data packets back to back into `data`, given pairs of index and packet in any order. Exact repeats
    /// are ignored.
    ///
    /// # Errors
    /// Too few packets were received; an index lies outside the code, or has two different packets; the packets
    /// differ in length or end in half a symbol; or `data` is not as long as the data packets.
    pub fn decode(
        &self,
        received: &[(usize, impl AsRef<[u8]>)],
        data: &mut [u8],
    ) -> Result<(), Error> {
        let wanted: Vec<_> = (0..self.data).collect();
        self.field().interpolate(&self.choose(received)?, &wanted, data)
    }

    /// Just enough of the received packets, with all the data packets among them: those need only be copied.
    fn choose<'a>(
        &self,
        received: &'a [(usize, impl AsRef<[u8]>)],
    ) -> Result<Vec<(usize, &'a [u8])>, Error> {
        let mut known = self.sort(received)?;
        known.truncate(self.data);
        Ok(known)
    }

    /// The different packets in order of index, if they are enough.
    fn sort<'a>(
        &self,
        received: &'a [(usize, impl AsRef<[u8]>)],
    ) -> Result<Vec<(usize, &'a [u8])>, Error> {
        let mut known: Vec<_> =
            received.iter().map(|(index, bytes)| (*index, bytes.as_ref())).collect();
        known.iter().try_for_each(|&(index, _)| check_index(index, self.packets))?;
        common_length(known.iter().copied())?;
        known.sort_unstable_by_key(|&(index, _)| index);
        known.dedup();
        if let Some(pair) = known.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::Repeated(pair[0].0));
        }
        if known.len() < self.data {
            return Err(Error::TooFewPackets { found: known.len(), needed: self.data });
        }
        Ok(known)
    }
}

/// Makes `parity` packets for the `data` packets. Their indices start at `data.len()`.
///
/// # Errors
/// As [`Code::new`], or the packets are empty, differ in length, or have an odd length in a code of more than 256.
pub fn encode(data: &[impl AsRef<[u8]>], parity: usize) -> Result<Vec<Vec<u8>>, Error> {
    let code = Code::new(data.len(), parity)?;
    let packet_bytes = common_length(data.iter().map(AsRef::as_ref).enumerate())?;
    code.field().check_symbols(packet_bytes)?;
    let mut grid = Vec::with_capacity(code.packets.saturating_mul(packet_bytes));
    data.iter().for_each(|packet| grid.extend_from_slice(packet.as_ref()));
    grid.resize(code.packets * packet_bytes, 0);
    code.encode(&mut grid)?;
    Ok(grid.chunks(packet_bytes).skip(code.data).map(Vec::from).collect())
}

/// All `data` packets of a code with `parity` more, from the `received` pairs of index and packet.
///
/// # Errors
/// As [`Code::new`] and [`Code::decode`], or the packets are empty.
pub fn decode(
    data: usize,
    parity: usize,
    received: &[(usize, impl AsRef<[u8]>)],
) -> Result<Vec<Vec<u8>>, Error> {
    let code = Code::new(data, parity)?;
    let known = code.choose(received)?;
    let packet_bytes = known[0].1.len();
    if packet_bytes == 0 {
        return Err(Error::NoData);
    }
    let mut packets = vec![0; data * packet_bytes];
    code.decode(&known, &mut packets)?;
    Ok(packets.chunks(packet_bytes).map(Vec::from).collect())
}

/// As [`decode`], for packets in which some bytes may be wrong.
///
/// The bytes at one position of all packets are corrected if 2 × wrong + lost ≤ `parity`. With more they may come out
/// wrong unnoticed, so check the result, with a CRC for instance, or use a [`Corrector`] and ask how sure it is.
///
/// # Errors
/// As [`decode`]; [`Error::TooManyErrors`]; or the code has more than 256 packets.
pub fn correct(
    data: usize,
    parity: usize,
    received: &[(usize, impl AsRef<[u8]>)],
) -> Result<Vec<Vec<u8>>, Error> {
    let code = Code::new(data, parity)?;
    if code.field() != Field::Gf256 {
        return Err(Error::NoCorrection(code.packets));
    }
    let known = code.sort(received)?;
    let corrector = Corrector::new(&Vec::from_iter(known.iter().map(|&(index, _)| index)))?;
    let mut corrected: Vec<_> = known[..data].iter().map(|&(index, _)| (index, vec![])).collect();
    for stream in 0..known[0].1.len() {
        let mut symbols: Vec<u8> = known.iter().map(|(_, packet)| packet[stream]).collect();
        corrector.correct(&mut symbols, data, &[])?;
        corrected.iter_mut().zip(symbols).for_each(|((_, packet), symbol)| packet.push(symbol));
    }
    decode(data, parity, &corrected)
}
