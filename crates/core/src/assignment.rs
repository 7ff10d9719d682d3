use alloc::vec::Vec;

use crate::{
    Error, LossPmf,
    error::{check_packets, check_streams},
};

/// The FEC vector f = (f₁ … f_L) of Mohr et al.: how many of N packets each stream can lose.
///
/// The counts never rise from one stream to the next, and every stream keeps at least one data byte.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    packets: usize,
    fec: Vec<usize>,
}

/// A run of neighbouring streams with the same protection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layer {
    /// How many streams the run has.
    pub streams: usize,
    /// m: the data bytes in each stream, which is also the number of packets that decodes it.
    pub data: usize,
}

impl Assignment {
    /// An assignment of `fec[i]` FEC bytes to stream `i`.
    ///
    /// # Errors
    /// A count of packets or streams is out of range, or an FEC count rises or leaves no data.
    pub fn new(packets: usize, fec: Vec<usize>) -> Result<Self, Error> {
        check_packets(packets)?;
        check_streams(fec.len())?;
        let refuse = |index, fault| Err(Error::Entry { list: "FEC vector", index, fault });
        if fec[0] >= packets {
            return refuse(0, "a stream needs at least one data byte");
        }
        if let Some(index) = fec.windows(2).position(|pair| pair[0] < pair[1]) {
            return refuse(index + 1, "a stream has more protection than the one before it");
        }
        Ok(Self { packets, fec })
    }

    /// An assignment made of these layers, best protected first.
    ///
    /// # Errors
    /// As [`Assignment::new`], or a layer has more data bytes than there are packets.
    pub fn from_layers(
        packets: usize,
        layers: impl IntoIterator<Item = Layer>,
    ) -> Result<Self, Error> {
        let mut fec = Vec::new();
        for (index, layer) in layers.into_iter().enumerate() {
            let fault = "a stream has more data bytes than there are packets";
            let too_full = Error::Entry { list: "layers", index, fault };
            let streams = fec.len().saturating_add(layer.streams);
            check_streams(streams.max(1))?;
            fec.resize(streams, packets.checked_sub(layer.data).ok_or(too_full)?);
        }
        Self::new(packets, fec)
    }

    /// N, the number of packets.
    pub fn packets(&self) -> usize {
        self.packets
    }

    /// L, the number of streams.
    pub fn streams(&self) -> usize {
        self.fec.len()
    }

    /// f₁ … f_L.
    pub fn fec(&self) -> &[usize] {
        &self.fec
    }

    /// m₁ … m_L: the data bytes of each stream.
    pub fn data_counts(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.fec.iter().map(|fec| self.packets - fec)
    }

    /// The runs of streams with equal protection, best protected first.
    pub fn layers(&self) -> impl Iterator<Item = Layer> + '_ {
        let runs = self.fec.chunk_by(|a, b| a == b);
        runs.map(|run| Layer { streams: run.len(), data: self.packets - run[0] })
    }

    /// The data bytes of all streams together.
    pub fn capacity(&self) -> usize {
        self.data_counts().sum()
    }

    /// The length of the prefix that any `received` packets are sure to give back.
    pub fn prefix_len(&self, received: usize) -> usize {
        self.data_counts().take_while(|&data| data <= received).sum()
    }

    /// The mean of `quality(bytes)` over the prefixes that a link gives back, if its PMF is for as many packets.
    pub fn expected(&self, loss: &LossPmf, mut quality: impl FnMut(usize) -> f64) -> f64 {
        let (mut bytes, mut reached) = (0, quality(0));
        let mut expected = reached;
        for layer in self.layers() {
            bytes += layer.streams * layer.data;
            let next = quality(bytes);
            expected += loss.cdf(self.packets - layer.data) * (next - reached);
            reached = next;
        }
        expected
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    #[test]
    fn figure_2_of_mohr_et_al() {
        let assignment = Assignment::new(6, vec![3, 2, 2, 1, 1, 1, 0]).unwrap();
        assert_eq!(assignment.capacity(), 32);
        assert_eq!([2, 3, 4, 5, 6].map(|got| assignment.prefix_len(got)), [0, 3, 11, 26, 32]);
        assert_eq!(assignment.layers().nth(2), Some(Layer { streams: 3, data: 5 }));
        assert_eq!(Assignment::from_layers(6, assignment.layers()).unwrap(), assignment);
    }

    #[test]
    fn impossible_vectors_are_refused() {
        for (packets, fec) in [(0, vec![0]), (4, vec![]), (4, vec![4]), (4, vec![1, 2])] {
            assert!(Assignment::new(packets, fec).is_err());
        }
        assert!(Assignment::from_layers(4, [Layer { streams: 1, data: 5 }]).is_err());
        assert!(Assignment::from_layers(4, [Layer { streams: usize::MAX, data: 1 }]).is_err());
    }
}
