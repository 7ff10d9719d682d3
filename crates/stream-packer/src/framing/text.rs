//! Base64 (RFC 4648). Each word of a line is tried, so time stamps, quotes and chatter around a packet do no harm.

use alloc::vec::Vec;

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD},
};

use super::MAX_FRAME_BYTES;

const MAX_WORD_BYTES: usize = MAX_FRAME_BYTES / 3 * 4;

pub(super) fn write(packet: &[u8], out: &mut Vec<u8>) {
    out.extend(STANDARD.encode(packet).bytes());
    out.push(b'\n');
}

#[derive(Clone, Debug, Default)]
pub(super) struct TextReader {
    word: Vec<u8>,
}

impl TextReader {
    pub(super) fn push(&mut self, bytes: &[u8], mut frame: impl FnMut(Option<&[u8]>)) {
        for &byte in bytes {
            if byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/' {
                if self.word.len() <= MAX_WORD_BYTES {
                    self.word.push(byte);
                }
            } else if byte != 0 && !self.word.is_empty() {
                // Passing over zero bytes reads UTF-16 too.
                let whole = self.word.len() <= MAX_WORD_BYTES;
                frame(STANDARD_NO_PAD.decode(&self.word).ok().filter(|_| whole).as_deref());
                self.word.clear();
            }
        }
    }
}
