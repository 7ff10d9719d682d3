//! The first step in reading a log.

use alloc::vec::Vec;

use super::escapes::{Dialect, Unescaper};

/// Takes out of a log what the programs that carried it put in.
#[derive(Clone, Debug)]
pub(in crate::framing) struct Cleaner {
    colours: Unescaper,
    quoting: Unescaper,
    narrow: Vec<u8>,
    /// The latest slice, without a terminal's colours and without zero bytes, which makes ASCII of UTF-16.
    pub(in crate::framing) plain: Vec<u8>,
    /// The same, with the escapes of JSON strings and of URLs undone.
    pub(in crate::framing) unquoted: Vec<u8>,
}

impl Cleaner {
    pub(in crate::framing) fn new() -> Self {
        Self {
            colours: Unescaper::new(Dialect::Terminal),
            quoting: Unescaper::new(Dialect::Quoted),
            narrow: Vec::new(),
            plain: Vec::new(),
            unquoted: Vec::new(),
        }
    }

    pub(in crate::framing) fn clean(&mut self, slice: &[u8]) {
        self.narrow.clear();
        self.narrow.extend_from_slice(slice);
        if memchr::memchr(0, slice).is_some() {
            self.narrow.retain(|&byte| byte != 0);
        }
        self.colours.rewrite(&self.narrow, &mut self.plain);
        self.quoting.rewrite(&self.plain, &mut self.unquoted);
    }
}
