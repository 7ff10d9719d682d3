//! Decoding: ordinary pictures at once, and huge ones on a thread of their own, so that the others come first.

use std::{
    collections::BTreeMap,
    panic,
    thread::{self, JoinHandle},
};

use ulp::{Codec, CodecId, Limits, Message, ProgressiveSource, ReceptionId};

use super::memory;
use crate::{content::Content, error::Error, inbox::Job, report::Report, stamp::Stamp};

/// A picture of up to this many pixels is decoded without asking whether there is memory for it.
const SMALL_PIXELS: u64 = 1 << 19;
/// A picture of more pixels than this takes seconds, and waits for the second thread.
const HUGE_PIXELS: u64 = 1 << 23;
/// The most huge pictures that wait. Any more are decoded at once.
const MAX_WAITING: usize = 1024;
/// The most that decoding and writing a picture takes.
const BYTES_A_PIXEL: u64 = 40;

/// What a picture's packets give. `None` while they are too few.
pub(super) type Decoding = Result<Option<Content>, Error>;

/// A job whose packets have been repaired and unpacked.
#[derive(Debug)]
pub(super) struct Unpacked {
    pub(super) job: Job,
    pub(super) report: Report,
    pub(super) message: Result<Option<Message>, ulp::Error>,
}

impl Unpacked {
    pub(super) fn new(mut job: Job) -> Self {
        job.reception = job.reception.snapshot();
        let message = job.reception.message();
        let unpacked = message.as_ref().ok().and_then(Option::as_ref);
        Self { report: Report::new(&job.reception, unpacked, job.heard_at), job, message }
    }

    pub(super) fn id(&self) -> ReceptionId {
        self.job.reception.id()
    }

    fn decode(&self, limits: Limits) -> Decoding {
        let message = self.message.as_ref().map_err(Clone::clone)?.as_ref();
        if let Some(file) = message.filter(|message| message.codec == CodecId::RAW) {
            let has_begun = file.is_whole() || !file.bytes.is_empty();
            return Ok(has_begun.then(|| Content::File(file.bytes[..].into())));
        }
        let picture = self.job.reception.clone().limits(limits).picture()?;
        let codestream = message.filter(|message| message.codec == Codec::JPEG2000.id());
        let codestream = codestream.map(|message| message.bytes.clone());
        Ok(picture.map(|picture| Content::picture(picture, Stamp::of(&self.report), codestream)))
    }

    fn decode_large(&self, pixels: u64, limits: Limits) -> Decoding {
        let needed_bytes = pixels.saturating_mul(BYTES_A_PIXEL);
        if !memory::is_free(needed_bytes) {
            return Err(Error::ShortOfMemory { pixels, needed_bytes });
        }
        self.decode(limits)
    }
}

#[derive(Debug)]
pub(super) struct Decoder {
    limits: Limits,
    /// The newest state of each huge picture that waits, with its count of pixels.
    waiting: BTreeMap<ReceptionId, (Unpacked, u64)>,
    running: Option<(ReceptionId, JoinHandle<(Unpacked, Decoding)>)>,
}

impl Decoder {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, waiting: BTreeMap::new(), running: None }
    }

    /// Decodes a picture, unless it is huge. Then it comes out of [`finished`](Self::finished) later.
    pub(super) fn decode(&mut self, unpacked: Unpacked) -> Option<(Unpacked, Decoding)> {
        // Every decoder refuses a picture over the limit before it allocates, and says how large that picture is.
        let limit = self.limits.max_pixels;
        let decoding = match unpacked.decode(self.limits.max_pixels(limit.min(SMALL_PIXELS))) {
            Err(Error::Packets(ulp::Error::TooManyPixels { pixels, .. })) => {
                if pixels > limit {
                    Err(ulp::Error::TooManyPixels { pixels, limit }.into())
                } else if pixels > HUGE_PIXELS && self.waiting.len() < MAX_WAITING {
                    self.waiting.insert(unpacked.id(), (unpacked, pixels));
                    return None;
                } else {
                    unpacked.decode_large(pixels, self.limits)
                }
            }
            decoding => decoding,
        };
        Some((unpacked, decoding))
    }

    /// Whether this picture will yet come out of [`finished`](Self::finished).
    pub(super) fn has(&self, id: ReceptionId) -> bool {
        self.waiting.contains_key(&id)
            || self.running.as_ref().is_some_and(|running| running.0 == id)
    }

    /// A huge picture that has been decoded, if there is one or, with `wait`, will be. It starts on the next, which is
    /// the smallest that waits.
    pub(super) fn finished(&mut self, wait: bool) -> Option<(Unpacked, Decoding)> {
        if self.running.is_none() {
            let smallest = *self.waiting.iter().min_by_key(|(_, (_, pixels))| *pixels)?.0;
            let ((unpacked, pixels), limits) = (self.waiting.remove(&smallest)?, self.limits);
            let decode = move || {
                let decoding = unpacked.decode_large(pixels, limits);
                (unpacked, decoding)
            };
            if wait {
                return Some(decode());
            }
            let thread = thread::spawn(|| {
                let (unpacked, decoding) = decode();
                // Making the PNG takes long too. The content keeps it.
                decoding.iter().flatten().for_each(|content| _ = content.bytes());
                (unpacked, decoding)
            });
            self.running = Some((smallest, thread));
        }
        let (_, thread) = self.running.take_if(|(_, thread)| wait || thread.is_finished())?;
        Some(thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
    }
}
