//! One picture sent in the paper's packets, and received after every number of losses.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use rand::seq::SliceRandom;
use ulp::{
    Allocator, DecodeLimits, EncodeHints, Encoded, LossEstimator, LossPmf, Picture, Profile,
    ProgressiveSource, Receiver, Scheme, Sender, Transmission, loss::Exponential, packer::Plan,
};
use ulp_simulation::Score;

use crate::reproduce::coder::Coder;

/// An ATM cell's payload: the index, and 47 streams.
const PACKET_BYTES: usize = 48;
/// Which packets are lost matters a little with protection, and much without.
const PATTERNS: usize = 16;

/// One allocator's results. The lists have an entry for each number of lost packets.
pub(super) struct Protection {
    pub(super) plan: Plan,
    /// The expected PSNR that the sender reports.
    pub(super) planned_db: f64,
    /// The PSNR of the prefix that is sure to arrive, which is what the paper counts.
    pub(super) sure_db: Vec<f64>,
    /// The mean PSNR of real receptions, which also use what arrived of the first undecodable stream.
    pub(super) real_db: Vec<f64>,
}

pub(super) struct Experiment<'a> {
    picture: &'a Picture,
    coder: Coder,
    sender: Sender,
    pub(super) loss: LossPmf,
    stream: Encoded,
    /// The PSNR in pixels of the prefixes decoded so far.
    decoded_db: HashMap<usize, f64>,
}

impl<'a> Experiment<'a> {
    pub(super) fn new(
        picture: &'a Picture,
        coder: Coder,
        packets: usize,
        mean_loss: f64,
    ) -> Result<Self> {
        let model = Exponential::new(mean_loss)?;
        let loss = model.pmf(packets)?;
        let sender = Sender::new(packets, PACKET_BYTES)?.profile(Profile::Compact).loss(model);
        let sender = sender.codec(coder.source());
        let stream = sender.encode(picture)?;
        Ok(Self { picture, coder, sender, loss, stream, decoded_db: HashMap::new() })
    }

    /// Codes the picture again, with other hints than a sender gives.
    pub(super) fn recoded(&self, hints: EncodeHints) -> Result<Self> {
        let max_bytes = self.loss.packets() * (PACKET_BYTES - 1);
        let stream = self.coder.source().encode_with(self.picture, max_bytes, hints)?;
        let (sender, loss) = (self.sender.clone(), self.loss.clone());
        Ok(Self { sender, loss, stream, decoded_db: HashMap::new(), ..*self })
    }

    /// The share of all packets that `lost` is.
    pub(super) fn share(&self, lost: usize) -> f64 {
        lost as f64 / self.loss.packets() as f64
    }

    /// The number of packets nearest to this percentage of all.
    pub(super) fn lost(&self, percent: usize) -> usize {
        (percent * self.loss.packets() + 50) / 100
    }

    /// The mean of a value for each number of lost packets.
    pub(super) fn expected(&self, values: &[f64]) -> f64 {
        self.loss.probabilities().iter().zip(values).map(|(p, value)| p * value).sum()
    }

    fn send(
        &self,
        allocator: impl Allocator + Send + Sync + 'static,
    ) -> Result<(Transmission, f64)> {
        let sender = self.sender.clone().allocator(allocator);
        let sent = sender.send_stream(self.coder.source().id(), &self.stream)?;
        let planned_db =
            sent.expected_quality.context("unequal protection predicts its quality")?;
        Ok((sent, planned_db))
    }

    /// The expected PSNR that the sender reports.
    pub(super) fn planned_db(
        &self,
        allocator: impl Allocator + Send + Sync + 'static,
    ) -> Result<f64> {
        Ok(self.send(allocator)?.1)
    }

    pub(super) fn protect(
        &mut self,
        allocator: impl Allocator + Send + Sync + 'static,
    ) -> Result<Protection> {
        let (sent, planned_db) = self.send(allocator)?;
        let plan = sent.plan.context("unequal protection has a plan")?;
        let packets = sent.packets;
        let sure =
            (0..=packets.len()).rev().map(|received| self.prefix_db(plan.prefix_len(received)));
        let sure_db = sure.collect::<Result<_>>()?;
        let real_db = sweep(&packets, Scheme::Ulp, |receiver, received| {
            let message = receiver.receptions().next().map(ulp::Reception::message).transpose()?;
            let bytes = message.flatten().map_or(Vec::new(), |message| message.bytes);
            let promised = bytes.len() >= plan.prefix_len(received);
            ensure!(
                promised && self.stream.bytes.starts_with(&bytes),
                "{received} packets gave a bad prefix"
            );
            self.prefix_db(bytes.len())
        })?;
        Ok(Protection { plan, planned_db, sure_db, real_db })
    }

    /// The mean PSNR of another scheme, for each number of lost packets.
    pub(super) fn scheme(&self, scheme: Scheme) -> Result<Vec<f64>> {
        let sent = self.sender.clone().scheme(scheme).send(self.picture)?;
        sweep(&sent, scheme, |receiver, _| quality_db(self.picture, receiver.picture()?))
    }

    fn prefix_db(&mut self, len: usize) -> Result<f64> {
        if let Some(&known) = self.decoded_db.get(&len) {
            return Ok(known);
        }
        let decoded =
            self.coder.source().decode(&self.stream.bytes[..len], DecodeLimits::default())?;
        Ok(*self.decoded_db.entry(len).or_insert(quality_db(self.picture, decoded)?))
    }
}

pub(super) fn quality_db(original: &Picture, received: Option<Picture>) -> Result<f64> {
    Ok(Score::new(original, received.as_ref())?.psnr_db)
}

/// The mean of `judge(receiver, packets received)` for each number of lost packets, over seeded orders of arrival.
fn sweep(
    packets: &[Vec<u8>],
    scheme: Scheme,
    mut judge: impl FnMut(&Receiver, usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    let mut means = vec![0.0; packets.len() + 1];
    let (mut order, mut rng): (Vec<_>, _) = (packets.iter().collect(), ulp_testkit::rng(1));
    for _ in 0..PATTERNS {
        order.shuffle(&mut rng);
        let mut receiver =
            Receiver::new().profile(Profile::Compact).packets(packets.len()).scheme(scheme);
        for (received, mean) in means.iter_mut().rev().enumerate() {
            *mean += judge(&receiver, received)? / PATTERNS as f64;
            if let Some(packet) = order.get(received) {
                receiver.push(packet)?;
            }
        }
    }
    Ok(means)
}
