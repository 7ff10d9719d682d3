//! Reading and coding the pictures that `ulp send` is given, one ahead of the link.

use std::{
    fs, iter,
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
};

use anyhow::{Context, Result, anyhow};
use serde_json::{Value, json};
use ulp_files::{Photo, PictureReader};

use super::{
    job::{Job, Prepared},
    outbox::{Outbox, POLL},
};
use crate::{failure, picture_in};

/// Each picture of an input, or why it cannot be read.
type Frames<'a> = Box<dyn Iterator<Item = Result<Photo>> + 'a>;

pub(super) struct Coder<'a> {
    job: &'a Job<'a>,
    reader: PictureReader,
    outbox: &'a Outbox,
    /// For `--json`: the pictures that could not be sent.
    failures: Vec<Value>,
}

impl<'a> Coder<'a> {
    pub(super) fn new(job: &'a Job, reader: PictureReader, outbox: &'a Outbox) -> Self {
        Self { job, reader, outbox, failures: Vec::new() }
    }

    /// Sends every frame of every file, in order. One that fails is named, and the rest go on.
    ///
    /// # Errors
    /// There is just one picture, and it failed.
    pub(super) fn send_all(&mut self, paths: &[PathBuf]) -> Result<()> {
        // A mistyped name should not come to light halfway through a flight.
        let mut present = Vec::new();
        for path in paths {
            match check_presence(path) {
                Ok(()) => present.push(path),
                Err(error) if paths.len() == 1 => return Err(error),
                Err(error) => self.fail(path, &error),
            }
        }
        for path in present {
            let mut frames = (1..).zip(self.frames(path)).peekable();
            while self.outbox.wait_for_room()
                && let Some((number, photo)) = frames.next()
            {
                match photo.and_then(|photo| self.code(path, number, &photo)) {
                    Ok(prepared) => _ = self.outbox.put(prepared),
                    Err(error) if paths.len() == 1 && number == 1 && frames.peek().is_none() => {
                        return Err(error);
                    }
                    Err(error) => self.fail(path, &error),
                }
            }
        }
        Ok(())
    }

    pub(super) fn into_failures(self) -> Vec<Value> {
        self.failures
    }

    fn fail(&mut self, path: &Path, error: &anyhow::Error) {
        let error = failure::describe(error);
        say!("error: {error}");
        self.failures.push(json!({ "input": path.to_string_lossy(), "error": error }));
    }

    /// The pictures of one input. Those of a pipe end when no more are wanted, even if the pipe stays silent.
    pub(super) fn frames(&self, path: &Path) -> Frames<'a> {
        let (reader, owned_path, outbox) = (self.reader, path.to_path_buf(), self.outbox);
        let read = move || -> Frames<'static> {
            match reader.read_all(owned_path) {
                Ok(photos) => Box::new((1..).zip(photos).map(|(number, photo)| match number {
                    1 => Ok(photo?),
                    _ => photo.with_context(|| format!("frame {number}")),
                })),
                Err(error) => Box::new(iter::once(Err(error.into()))),
            }
        };
        if !ulp_files::is_stream(path) {
            return read();
        }
        let (sender, frames) = mpsc::sync_channel(0);
        thread::spawn(move || read().try_for_each(|frame| sender.send(frame).ok()));
        Box::new(iter::from_fn(move || {
            loop {
                match frames.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Timeout) if outbox.is_open() => {}
                    frame => return frame.ok(),
                }
            }
        }))
    }

    /// Makes the packets of a file's frame. Frames are counted from 1.
    pub(super) fn code(&self, path: &Path, frame: usize, photo: &Photo) -> Result<Prepared> {
        let name = match frame {
            1 => picture_in::name(path),
            _ => format!("frame {frame} of {}", picture_in::name(path)),
        };
        picture_in::say_remarks(name.as_ref(), &photo.remarks);
        let coded = self.job.photo(path, &name, photo);
        let mut prepared = coded.with_context(|| format!("cannot send {name}"))?;
        prepared.report["frame"] = json!(frame);
        Ok(prepared)
    }
}

fn check_presence(path: &Path) -> Result<()> {
    let found = match fs::metadata(path) {
        _ if ulp_files::is_standard(path) => Ok(()),
        Ok(found) if found.is_dir() => {
            Err(anyhow!("it is a folder; name the pictures in it, or add --watch"))
        }
        found => found.map(drop).map_err(Into::into),
    };
    found.with_context(|| format!("cannot read {}", path.display()))
}
