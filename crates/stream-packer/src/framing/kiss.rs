//! Chepponis and Karn, *The KISS TNC: A simple Host-to-TNC communications protocol*.

use alloc::vec::Vec;

use super::decoded::{Decoded, FrameEnd};
use crate::packet::SYNC;

pub(super) const FEND: u8 = 0xC0;
const FESC: u8 = 0xDB;
const TFEND: u8 = 0xDC;
const TFESC: u8 = 0xDD;
/// The low half of a frame's first byte is its command, and 0 means data. The high half is a port.
const COMMAND_BITS: u8 = 0x0F;
/// Commands to a TNC, and the time stamps that some programs add, are no longer than this.
const MAX_COMMAND_BYTES: usize = 12;
/// How far the evidence for or against KISS is counted. So many signs of the other kind undo it.
const MAX_EVIDENCE: i8 = 3;

pub(super) fn write(packet: &[u8], out: &mut Vec<u8>) {
    out.extend([FEND, 0]);
    for &byte in packet {
        match byte {
            FEND => out.extend([FESC, TFEND]),
            FESC => out.extend([FESC, TFESC]),
            _ => out.push(byte),
        }
    }
    out.push(FEND);
}

/// Reads the data frames, and gives each byte as soon as it is known.
#[derive(Clone, Debug, Default)]
pub(super) struct KissReader {
    frame: Frame,
    escaped: bool,
    broken: bool,
    /// Signs that the stream is KISS, less signs that it is not. `None` before the first byte.
    evidence: Option<i8>,
    /// How many frames were not data.
    pub(super) commands: u64,
}

#[derive(Clone, Copy, Debug, Default)]
enum Frame {
    #[default]
    Empty,
    Data,
    Command {
        bytes: usize,
    },
}

impl KissReader {
    pub(super) fn push(&mut self, mut bytes: &[u8], out: &mut Decoded) {
        if let (None, Some(&first)) = (self.evidence, bytes.first()) {
            // A raw packet at the start will pass for a frame, which must not count.
            self.evidence = Some(match first {
                FEND => 0,
                SYNC => -MAX_EVIDENCE,
                _ => 1 - MAX_EVIDENCE,
            });
        }
        loop {
            if !self.escaped {
                let plain = memchr::memchr2(FEND, FESC, bytes).unwrap_or(bytes.len());
                self.take(&bytes[..plain], out);
                bytes = &bytes[plain..];
            }
            let Some(&byte) = bytes.split_off_first() else { return };
            match (self.escaped, byte) {
                (_, FEND) => self.flush(out),
                (false, _) => self.escaped = true,
                (true, _) => {
                    let is_valid = matches!(byte, TFEND | TFESC);
                    self.weigh(is_valid);
                    self.broken |= !is_valid;
                    self.escaped = false;
                    // A damaged escape still stands for one byte, so the bytes after it keep their places.
                    self.take(&[if byte == TFEND { FEND } else { FESC }], out);
                }
            }
        }
    }

    /// Adds bytes to the frame.
    fn take(&mut self, mut bytes: &[u8], out: &mut Decoded) {
        if let Frame::Empty = self.frame {
            let Some(&command) = bytes.first() else { return };
            self.frame = Frame::Command { bytes: 0 };
            // SLIP, and KISS within a satellite's frames, have no command byte. No command is the sync byte.
            bytes = &bytes[usize::from(command != SYNC)..];
            if command & COMMAND_BITS == 0 || command == SYNC {
                self.frame = Frame::Data;
                self.weigh(true);
            }
        }
        match self.frame {
            Frame::Data => out.bytes.extend_from_slice(bytes),
            Frame::Command { bytes: before @ ..=MAX_COMMAND_BYTES } => {
                self.frame = Frame::Command { bytes: before + bytes.len() };
                if before + bytes.len() > MAX_COMMAND_BYTES {
                    self.weigh(false);
                }
            }
            _ => {}
        }
    }

    /// Ends the frame.
    pub(super) fn flush(&mut self, out: &mut Decoded) {
        match core::mem::take(&mut self.frame) {
            Frame::Empty => {}
            Frame::Data if self.broken || self.escaped => out.end_frame(FrameEnd::Broken),
            Frame::Data => out.end_frame(FrameEnd::Clean),
            Frame::Command { .. } => self.commands += 1,
        }
        (self.escaped, self.broken) = (false, false);
    }

    /// Forgets the evidence, because the next file or datagram may be of another kind.
    pub(super) fn forget_evidence(&mut self) {
        self.evidence = None;
    }

    fn weigh(&mut self, is_sign_of_kiss: bool) {
        let evidence = self.evidence.unwrap_or(0) + if is_sign_of_kiss { 1 } else { -1 };
        self.evidence = Some(evidence.clamp(-MAX_EVIDENCE, MAX_EVIDENCE));
    }

    /// Whether the latest bytes kept the rules of KISS, which other bytes break about once in every 130.
    pub(super) fn is_likely(&self) -> bool {
        self.evidence.is_some_and(|evidence| evidence > 0)
    }

    /// Whether the latest bytes broke the rules more than they kept them.
    pub(super) fn is_unlikely(&self) -> bool {
        self.evidence.is_some_and(|evidence| evidence < 0)
    }
}
