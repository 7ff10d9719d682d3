//! Chepponis and Karn, *The KISS TNC: A simple Host-to-TNC communications protocol*.

use alloc::vec::Vec;

use super::MAX_FRAME_BYTES;

const FEND: u8 = 0xC0;
const FESC: u8 = 0xDB;
const TFEND: u8 = 0xDC;
const TFESC: u8 = 0xDD;
/// The low half of a frame's first byte is its command, and 0 means data. The high half is a port.
const COMMAND_BITS: u8 = 0x0F;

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

#[derive(Clone, Debug, Default)]
pub(super) struct KissReader {
    frame: Vec<u8>,
    escaped: bool,
    broken: bool,
}

impl KissReader {
    pub(super) fn push(&mut self, bytes: &[u8], mut frame: impl FnMut(Option<&[u8]>)) {
        for &byte in bytes {
            match (core::mem::take(&mut self.escaped), byte) {
                (escaped, FEND) => {
                    self.broken |= escaped;
                    self.flush(&mut frame);
                }
                _ if self.frame.len() > MAX_FRAME_BYTES => self.broken = true,
                (false, FESC) => self.escaped = true,
                (false, _) => self.frame.push(byte),
                (true, TFEND) => self.frame.push(FEND),
                (true, TFESC) => self.frame.push(FESC),
                (true, _) => self.broken = true,
            }
        }
    }

    pub(super) fn flush(&mut self, mut frame: impl FnMut(Option<&[u8]>)) {
        if let Some((command, data)) = self.frame.split_first() {
            frame((!self.broken && command & COMMAND_BITS == 0).then_some(data));
        }
        self.frame.clear();
        (self.escaped, self.broken) = (false, false);
    }
}
