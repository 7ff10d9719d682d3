use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::{Mutex, MutexGuard, PoisonError},
};

use ulp::{Error, Picture, Receiver, Sender, Transmission};

use crate::{Damage, Score};

/// One picture, sent once, that can be put through any number of links.
///
/// Many receptions recover the same prefix of the coded picture, and each prefix is decoded only once.
#[derive(Debug)]
pub struct Trial<'a> {
    original: &'a Picture,
    sent: Transmission,
    /// A receiver that has heard nothing yet.
    receiver: Receiver,
    /// The score of each prefix that has been decoded, by a hash of its bytes.
    scores: Mutex<HashMap<u64, Score>>,
}

impl<'a> Trial<'a> {
    /// Sends a picture.
    ///
    /// # Errors
    /// The sender refuses it.
    pub fn new(original: &'a Picture, sender: &Sender) -> Result<Self, Error> {
        Ok(Self::of_transmission(original, sender.send(original)?, sender.receiver()))
    }

    /// A trial of packets that are already made. Each reception starts from a copy of `receiver`.
    ///
    /// With [`Sender::encode`] and [`Sender::send_stream`], several allocators can share one coding of the picture.
    pub fn of_transmission(original: &'a Picture, sent: Transmission, receiver: Receiver) -> Self {
        Self { original, sent, receiver, scores: Mutex::default() }
    }

    /// The packets, and what the sender expects of them.
    pub fn sent(&self) -> &Transmission {
        &self.sent
    }

    /// A receiver that has heard exactly these packets.
    ///
    /// # Errors
    /// As [`Receiver::push`].
    pub fn receive(
        &self,
        packets: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<Receiver, Error> {
        let mut receiver = self.receiver.clone();
        for packet in packets {
            receiver.push(packet)?;
        }
        Ok(receiver)
    }

    /// Scores the picture that a receiver of this trial's packets shows.
    ///
    /// # Errors
    /// As [`Receiver::picture`], or the picture is not of the original's shape.
    pub fn score(&self, receiver: &Receiver) -> Result<Score, Error> {
        let prefix = prefix_hash(receiver)?;
        if let Some(known) = prefix.and_then(|prefix| self.scores().get(&prefix).copied()) {
            return Ok(known);
        }
        let score = Score::new(self.original, receiver.picture()?.as_ref())?;
        self.scores().extend(prefix.map(|prefix| (prefix, score)));
        Ok(score)
    }

    /// Damages the packets, receives them and scores the picture.
    ///
    /// Packets with no CRC can carry wrong bits into a decoder. If it then refuses them, that counts as no picture.
    ///
    /// # Errors
    /// As [`Damage::apply`] and [`score`](Self::score).
    pub fn run(&self, damage: &Damage, seed: u64) -> Result<Score, Error> {
        let arrived = damage.apply(&self.sent, seed)?;
        match self.receive(arrived).and_then(|receiver| self.score(&receiver)) {
            Err(_) if damage.flips_bits() => Score::new(self.original, None),
            score => score,
        }
    }

    /// The picture that [`run`](Self::run) scores, to look at.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn picture(&self, damage: &Damage, seed: u64) -> Result<Option<Picture>, Error> {
        let arrived = damage.apply(&self.sent, seed)?;
        match self.receive(arrived).and_then(|receiver| receiver.picture()) {
            Ok(picture) => Ok(picture.filter(|picture| picture.shape() == self.original.shape())),
            Err(_) if damage.flips_bits() => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn scores(&self) -> MutexGuard<'_, HashMap<u64, Score>> {
        self.scores.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A hash of the prefix that the receiver holds, if that prefix alone decides its picture.
fn prefix_hash(receiver: &Receiver) -> Result<Option<u64>, Error> {
    let mut receptions = receiver.receptions();
    let (Some(only), None) = (receptions.next(), receptions.next()) else { return Ok(None) };
    Ok(only.message()?.map(|message| {
        let mut hasher = DefaultHasher::new();
        (message.codec, message.bytes).hash(&mut hasher);
        hasher.finish()
    }))
}
