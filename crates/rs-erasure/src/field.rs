//! The polynomial code itself: its two operations, and the checks of their arguments.

use alloc::{vec, vec::Vec};

use crate::{
    Error, Layer,
    arithmetic::Arithmetic,
    encoder,
    error::{check_buffer, check_index, common_length},
    gf256::Bytes,
    gf65536::Words,
    lagrange::Interpolation,
};

/// The field that a code works in. Sender and receiver must use the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Field {
    /// GF(2⁸): up to 256 packets, and a symbol is one byte.
    Gf256,
    /// GF(2¹⁶): up to 65,536 packets, and a symbol is two neighbouring bytes, the low one first.
    Gf65536,
}

impl Field {
    /// The smallest field for this many packets, or the largest field if none has enough points.
    pub const fn for_packets(packets: usize) -> Self {
        if packets <= Self::Gf256.points() { Self::Gf256 } else { Self::Gf65536 }
    }

    /// The bytes of one symbol.
    pub const fn symbol_bytes(self) -> usize {
        match self {
            Self::Gf256 => 1,
            Self::Gf65536 => 2,
        }
    }

    /// The number of elements, which is the most packets that a code can have.
    pub const fn points(self) -> usize {
        1 << (8 * self.symbol_bytes())
    }

    /// Fills in the parity of every layer.
    ///
    /// `grid` is whole packets back to back, each as long as the layers' `streams` together, which count bytes. In a
    /// layer with m data packets, the packets before m hold data on entry; every other cell is overwritten. The grid
    /// may have any number of packets from the largest m up to [`Field::points`], and a packet's content does not
    /// depend on that number.
    ///
    /// The time is O(N log N) for each stream of N packets, however many layers there are.
    ///
    /// # Errors
    /// There are no streams; a layer has no data packets, fewer than the one before, or half a symbol; or the grid is
    /// not a possible number of whole packets.
    pub fn encode(self, layers: &[Layer], grid: &mut [u8]) -> Result<(), Error> {
        let packet_bytes = self.check_layers(layers)?;
        let packets = grid.len().div_ceil(packet_bytes);
        check_buffer(grid, packets, packet_bytes)?;
        self.check_packets(packets)?;
        let (least, most) = (layers[0].data, layers[layers.len() - 1].data);
        if packets < most {
            return Err(Error::TooFewPackets { found: packets, needed: most });
        }
        match self {
            _ if least == packets => {}
            Self::Gf256
                if least == most && Bytes::matrix_is_faster(most, packets, packet_bytes) =>
            {
                let (data, parity) = grid.split_at_mut(most * packet_bytes);
                let known: Vec<_> = data.chunks(packet_bytes).enumerate().collect();
                let wanted = (most..).zip(parity.chunks_mut(packet_bytes)).collect();
                Bytes.interpolate(Interpolation { known: &known, wanted });
            }
            Self::Gf256 => encoder::encode(&Bytes, layers, grid, packet_bytes),
            Self::Gf65536 => encoder::encode(&Words::new(), layers, grid, packet_bytes),
        }
        Ok(())
    }

    /// Computes the packets `wanted` from the `known` ones, which are pairs of index and payload in any order, and
    /// writes them back to back into `out`.
    ///
    /// Each stream is taken as the polynomial of degree below `known.len()` through the known packets. So a stream
    /// comes out right if it has at most that many data packets, and as noise if it has more.
    ///
    /// # Errors
    /// No packet is known, or one is known twice; an index is no point of the field; the payloads differ in length or
    /// end in half a symbol; or `out` is not as long as the wanted packets.
    pub fn interpolate(
        self,
        known: &[(usize, &[u8])],
        wanted: &[usize],
        out: &mut [u8],
    ) -> Result<(), Error> {
        let indices = known.iter().map(|&(index, _)| index);
        let last = indices.max().ok_or(Error::TooFewPackets { found: 0, needed: 1 })?;
        check_index(wanted.iter().copied().fold(last, usize::max), self.points())?;
        let packet_bytes = common_length(known.iter().copied())?;
        self.check_symbols(packet_bytes)?;
        check_buffer(out, wanted.len(), packet_bytes)?;
        let mut by_index = vec![None; last + 1];
        for &(index, payload) in known {
            if by_index[index].replace(payload).is_some() {
                return Err(Error::Repeated(index));
            }
        }

        let mut missing = Vec::with_capacity(wanted.len());
        for (&index, packet) in wanted.iter().zip(out.chunks_mut(packet_bytes.max(1))) {
            match by_index.get(index) {
                Some(Some(payload)) => packet.copy_from_slice(payload),
                _ => missing.push((index, packet)),
            }
        }
        let task = Interpolation { known, wanted: missing };
        match self {
            _ if task.wanted.is_empty() => {}
            Self::Gf256 => Bytes.interpolate(task),
            Self::Gf65536 => Words::new().interpolate(task),
        }
        Ok(())
    }

    pub(crate) fn check_packets(self, packets: usize) -> Result<(), Error> {
        let most = self.points();
        (packets <= most).then_some(()).ok_or(Error::TooManyPackets { packets, most })
    }

    pub(crate) fn check_symbols(self, bytes: usize) -> Result<(), Error> {
        bytes.is_multiple_of(self.symbol_bytes()).then_some(()).ok_or(Error::OddLength(bytes))
    }

    /// The length of a packet made of these layers.
    fn check_layers(self, layers: &[Layer]) -> Result<usize, Error> {
        if let Some(before) = layers.windows(2).position(|pair| pair[0].data > pair[1].data) {
            return Err(Error::LayerOrder(before + 1));
        }
        layers.iter().try_for_each(|layer| self.check_symbols(layer.streams))?;
        let bytes = layers.iter().map(|layer| layer.streams).fold(0, usize::saturating_add);
        (bytes > 0 && layers[0].data > 0).then_some(bytes).ok_or(Error::NoData)
    }
}
