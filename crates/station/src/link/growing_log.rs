//! A log that is read while another program writes it.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::PathBuf,
};

/// How many of the last bytes read are compared to tell whether a file is still the same log.
const TAIL_BYTES: usize = 4096;

/// Follows a log by its name. A file is the same log as long as it has the bytes last read in the same place, which
/// tells growth from rotation and truncation on any system, and also when a copy of the log takes its name.
#[derive(Debug)]
pub(super) struct GrowingLog {
    path: PathBuf,
    file: Option<File>,
    position: u64,
    tail: Vec<u8>,
}

/// What a look at the log found.
pub(super) enum Growth {
    /// So many bytes are in the buffer.
    Bytes(usize),
    /// A new log has begun. Its bytes come next.
    Restarted,
    Nothing,
}

impl GrowingLog {
    pub(super) fn new(path: PathBuf) -> Self {
        Self { path, file: None, position: 0, tail: Vec::new() }
    }

    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<Growth> {
        // The name is opened first, so that whatever the old file got before the new one began is read below.
        let named = File::open(&self.path).and_then(|file| Ok((file.metadata()?.len(), file)));

        // Finish the file that is open, even if it has lost the name.
        let mut old_is_intact = false;
        if let Some(mut file) = self.file.as_ref()
            && self.continues_in(file)?
        {
            old_is_intact = true;
            let bytes = file.read(buffer)?;
            if bytes > 0 {
                self.position += bytes as u64;
                self.tail.extend_from_slice(&buffer[bytes.saturating_sub(TAIL_BYTES)..bytes]);
                self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
                return Ok(Growth::Bytes(bytes));
            }
        }

        // Move to the file that has the name. While that is empty, the writer may still be using the old one.
        let (length, file) = named?;
        if length == 0 && old_is_intact {
            return Ok(Growth::Nothing);
        }
        let same_log = self.continues_in(&file)?;
        self.file = Some(file);
        if !same_log {
            (self.position, self.tail) = (0, Vec::new());
            return Ok(Growth::Restarted);
        }
        Ok(if length > self.position { Growth::Bytes(0) } else { Growth::Nothing })
    }

    /// Whether a file has the bytes last read in their place. If so, it is left just after them.
    fn continues_in(&self, mut file: &File) -> io::Result<bool> {
        file.seek(SeekFrom::Start(self.position - self.tail.len() as u64))?;
        let mut found = Vec::with_capacity(self.tail.len());
        file.take(self.tail.len() as u64).read_to_end(&mut found)?;
        Ok(found == self.tail)
    }
}
