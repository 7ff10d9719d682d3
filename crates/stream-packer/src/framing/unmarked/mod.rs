//! Packets with no sync byte and no CRC, such as compact ones. Only their frames or their size tell where they are.

mod fit;
mod frames;
mod words;

use alloc::vec::Vec;

use self::{fit::MAX_FRAME_BYTES, frames::Frames};
use super::{kind::Framing, kiss::FEND};

/// A guess starts anew once so many bytes have held no frame that fits.
const MAX_UNDECIDED_BYTES: usize = 4 * MAX_FRAME_BYTES;
/// Raw packets are never all ASCII for so many bytes and so many packets, since parity and indices are not.
const MIN_LOG_BYTES: usize = 256;
const MIN_LOG_PACKETS: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct UnmarkedReader {
    /// Raw, until a guess settles on something else.
    frames: Frames,
    /// The size of the packets, while the framing has to be guessed anew for each file or datagram.
    size_for_guess: Option<usize>,
    guess: Option<Guess>,
    /// What was skipped before the framing was known.
    skipped_before: u64,
}

impl UnmarkedReader {
    pub(super) fn new(framing: Framing, size: Option<usize>) -> Self {
        let size_for_guess = size.filter(|_| framing == Framing::Auto);
        let (frames, guess) = (Frames::new(framing, size), size_for_guess.map(Guess::new));
        Self { frames, size_for_guess, guess, skipped_before: 0 }
    }

    pub(super) fn push(&mut self, mut bytes: &[u8], found: &mut dyn FnMut(&[u8])) {
        while let Some(guess) = &mut self.guess {
            let Some(&byte) = bytes.split_off_first() else { return };
            if let Some(frames) = guess.push(byte, found) {
                self.settle_on(frames);
            } else if guess.trials.is_empty() {
                self.read_as_raw(found);
            }
        }
        self.frames.push(bytes, found);
    }

    pub(super) fn flush(&mut self, found: &mut dyn FnMut(&[u8])) {
        match self.guess.as_mut().and_then(|guess| guess.try_each(found, Frames::flush)) {
            Some(frames) => self.settle_on(frames),
            None => self.read_as_raw(found),
        }
        self.frames.flush(found);
        self.guess = self.size_for_guess.map(Guess::new);
    }

    pub(super) fn skipped(&self) -> u64 {
        self.skipped_before + self.frames.skipped()
    }

    fn settle_on(&mut self, frames: Frames) {
        let skipped_before = self.skipped();
        *self = Self { frames, size_for_guess: None, guess: None, skipped_before };
    }

    fn read_as_raw(&mut self, found: &mut dyn FnMut(&[u8])) {
        if let Some(guess) = self.guess.take() {
            if guess.is_log() {
                self.skipped_before += 1;
                self.guess = self.size_for_guess.map(Guess::new);
            } else {
                self.frames.push(&guess.held, found);
            }
        }
    }
}

/// Holds the start of a stream for as long as it may be KISS or text. Raw packets rule both out within a few bytes.
#[derive(Clone, Debug)]
struct Guess {
    size: usize,
    held: Vec<u8>,
    /// How many of the first bytes are ASCII text. A TNC may write some before it turns to KISS.
    ascii_bytes: usize,
    trials: Vec<Frames>,
}

impl Guess {
    fn new(size: usize) -> Self {
        Self { size, held: Vec::new(), ascii_bytes: 0, trials: Frames::of_logs(size) }
    }

    /// Whether the bytes are text that holds no packet of this size, and not raw packets.
    fn is_log(&self) -> bool {
        self.ascii_bytes > MIN_LOG_BYTES.max(self.size.saturating_mul(MIN_LOG_PACKETS))
    }

    /// Takes a byte. If it ends a frame that fits, hands out the packet and returns the reader that found it.
    fn push(&mut self, byte: u8, found: &mut dyn FnMut(&[u8])) -> Option<Frames> {
        self.held.push(byte);
        let is_utf16 = matches!(self.held[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let is_text =
            matches!(byte, b'\t' | b'\n' | b'\r' | 0x1B | b' '..) || is_utf16 && byte == 0;
        self.ascii_bytes +=
            usize::from(self.ascii_bytes + 1 == self.held.len() && is_text && byte.is_ascii());
        let after_ascii = self.held.get(self.ascii_bytes).copied();
        let winner = self.try_each(found, |frames, found| {
            if frames.kiss().is_none() || after_ascii.is_some() {
                frames.push(&[byte], found);
            }
        });
        let may_be_kiss = after_ascii.is_none_or(|first| first == FEND);
        self.trials.retain(|trial| {
            self.held.len() < MAX_UNDECIDED_BYTES
                && trial.kiss().map_or(is_text, |kiss| may_be_kiss && !kiss.is_unlikely())
        });
        winner
    }

    fn try_each(
        &mut self,
        found: &mut dyn FnMut(&[u8]),
        mut step: impl FnMut(&mut Frames, &mut dyn FnMut(&[u8])),
    ) -> Option<Frames> {
        let winner = self.trials.iter_mut().position(|trial| {
            let mut fits = false;
            step(trial, &mut |packet| {
                fits = true;
                found(packet);
            });
            fits
        });
        winner.map(|winner| self.trials.swap_remove(winner))
    }
}
