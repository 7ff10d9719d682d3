//! Frames in base64. Each word of a line is one, so time stamps, quotes and chatter around a packet do no harm.

use alloc::vec::Vec;

use base64::{
    Engine,
    engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD},
};

use super::fit::{MAX_FRAME_BYTES, packet_in};
use crate::framing::decoded::{Decoded, FrameEnd};

const MAX_WORD_BYTES: usize = MAX_FRAME_BYTES / 3 * 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Base64Words {
    word: Vec<u8>,
}

impl Base64Words {
    /// `-` and `_` are digits of the alphabet for URLs where that gives a packet of `size` bytes. Elsewhere they part
    /// words.
    pub(super) fn push(&mut self, text: &[u8], size: Option<usize>, out: &mut Decoded) {
        let is_url_digit = |character: &u8| matches!(character, b'-' | b'_');
        for character in text {
            if character.is_ascii_alphanumeric() || b"+/-_".contains(character) {
                if self.word.len() <= MAX_WORD_BYTES {
                    self.word.push(*character);
                }
                continue;
            }
            let for_urls = (size.is_some() && self.word.iter().any(is_url_digit))
                .then(|| URL_SAFE_NO_PAD.decode(&self.word).ok())
                .flatten()
                .filter(|frame| packet_in(frame, size).is_some());
            if self.word.len() > MAX_WORD_BYTES {
                add_frame(None, out);
            } else if for_urls.is_some() {
                add_frame(for_urls, out);
            } else {
                for word in self.word.split(is_url_digit).filter(|word| !word.is_empty()) {
                    add_frame(STANDARD_NO_PAD.decode(word).ok(), out);
                }
            }
            self.word.clear();
        }
    }
}

fn add_frame(frame: Option<Vec<u8>>, out: &mut Decoded) {
    let end = if frame.is_some() { FrameEnd::Clean } else { FrameEnd::Broken };
    out.bytes.extend(frame.unwrap_or_default());
    out.end_frame(end);
}
