//! What the page shows. The decoding thread writes it, and the server reads it.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use ulp::{PacketState, ReceptionId};

use super::{
    gallery::{self, Gallery, Item, Source},
    loss::Sample,
};
use crate::{audience::Audience, content::Content, report::Report, stamp::Stamp};

/// How many pictures the plot of loss covers.
const RECENT_PICTURES: usize = 48;
/// An older picture takes the stage only when the one on it has had no packet for this long. Otherwise two senders
/// at once would make the page flicker.
const STAGE_HOLD: Duration = Duration::from_secs(3);
/// A picture that has had no packet for this long is taken to be over.
const OVER_AFTER: Duration = Duration::from_secs(20);
/// The longest map that the page gets. For more packets, each character stands for several.
const MAX_MAP_CELLS: usize = 1024;

#[derive(Debug)]
pub(super) struct Board {
    output: PathBuf,
    gallery: Arc<Mutex<Gallery>>,
    recent: Mutex<Recent>,
}

#[derive(Debug, Default)]
struct Recent {
    pictures: BTreeMap<ReceptionId, Arriving>,
    on_stage: Option<ReceptionId>,
    /// Counts the pictures that were given a name with no file behind it.
    unfiled: u64,
}

#[derive(Debug)]
struct Arriving {
    report: Report,
    map: Vec<PacketState>,
    changed_at: Instant,
    /// Its name in the gallery, once it has been decoded.
    name: Option<String>,
}

impl Board {
    pub(super) fn new(output: &Path) -> Self {
        let board =
            Self { output: output.into(), gallery: Arc::default(), recent: Mutex::default() };
        board.scan();
        board
    }

    /// Adds what the folder holds already. The page does not wait for it, and gets the newest first.
    fn scan(&self) {
        let (folder, gallery) = (self.output.clone(), Arc::downgrade(&self.gallery));
        thread::spawn(move || {
            for (name, item) in gallery::received_in(&folder) {
                let Some(gallery) = gallery.upgrade() else { return };
                let mut gallery = gallery.lock().unwrap_or_else(PoisonError::into_inner);
                if gallery.get(&name).is_none() {
                    gallery.insert(&name, item);
                }
            }
        });
    }

    pub(super) fn gallery(&self) -> MutexGuard<'_, Gallery> {
        self.gallery.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recent(&self) -> MutexGuard<'_, Recent> {
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The picture now arriving, or the last that did.
    pub(super) fn on_stage(&self) -> Option<Value> {
        let recent = self.recent();
        let Arriving { report, map, changed_at, name } = recent.pictures.get(&recent.on_stage?)?;
        let shown = name.as_ref().and_then(|name| Some(self.gallery().get(name)?.to_json(name)));
        let mut object = report.to_json();
        let packets_a_cell = map.len().div_ceil(MAX_MAP_CELLS).max(1);
        object["map"] = map.chunks(packets_a_cell).map(map_cell).collect::<String>().into();
        object["packets_a_cell"] = packets_a_cell.into();
        object["is_arriving"] = (changed_at.elapsed() < OVER_AFTER).into();
        object["shown"] = json!(shown);
        object.as_object_mut()?.remove("file");
        Some(object)
    }

    /// The loss in each recent picture, oldest first.
    pub(super) fn losses(&self) -> Vec<Sample> {
        let recent = self.recent();
        // Too few packets do not tell how many were sent. The picture before is the best guess.
        let mut last_sent = 0;
        let sample = |(&id, picture): (&ReceptionId, &Arriving)| {
            last_sent = picture.report.packets_sent.unwrap_or(last_sent);
            let is_over = recent.on_stage != Some(id) || picture.changed_at.elapsed() >= OVER_AFTER;
            let mut map = picture.map.clone();
            map.resize(map.len().max(last_sent), PacketState::Missing);
            Sample::of(&map, is_over)
        };
        recent.pictures.iter().filter_map(sample).collect()
    }
}

/// `h` for heard, `r` for repaired, `d` for damaged and `.` for missing: whichever most of these packets are.
fn map_cell(packets: &[PacketState]) -> char {
    let letter = |state: &PacketState| match state {
        PacketState::Whole => 'h',
        PacketState::Repaired => 'r',
        PacketState::Damaged => 'd',
        _ => '.',
    };
    let count = |cell: &char| packets.iter().filter(|state| letter(state) == *cell).count();
    ['.', 'd', 'r', 'h'].into_iter().max_by_key(count).unwrap_or('.')
}

impl Audience for Board {
    fn progress(&self, id: ReceptionId, report: &Report, map: Vec<PacketState>) {
        let recent = &mut *self.recent();
        let (name, is_news) = match recent.pictures.get(&id) {
            // A picture is also decoded again when its file could not be written.
            Some(before) => (before.name.clone(), before.map != map),
            None => (None, true),
        };
        if !is_news {
            return;
        }
        let on_stage = recent.on_stage.and_then(|id| recent.pictures.get_key_value(&id));
        if on_stage
            .is_none_or(|(&other, held)| other < id || held.changed_at.elapsed() > STAGE_HOLD)
        {
            recent.on_stage = Some(id);
        }
        let (report, changed_at) = (report.clone(), Instant::now());
        recent.pictures.insert(id, Arriving { report, map, changed_at, name });
        if recent.pictures.len() > RECENT_PICTURES {
            let oldest = recent.pictures.keys().copied().find(|&id| Some(id) != recent.on_stage);
            oldest.and_then(|oldest| recent.pictures.remove(&oldest));
        }
    }

    fn conclude(&self, id: ReceptionId, report: &Report) {
        if let Some(picture) = self.recent().pictures.get_mut(&id) {
            picture.report.error.clone_from(&report.error);
        }
    }

    fn show(&self, id: ReceptionId, report: &Report, content: &Content, file: Option<&Path>) {
        let Ok(bytes) = content.bytes() else { return };
        let (stamp, size) = match content {
            Content::Picture(decoded) => {
                (decoded.stamp.clone(), Some([decoded.picture.width(), decoded.picture.height()]))
            }
            Content::File(_) => (Stamp::of(report), None),
        };
        let recent = &mut *self.recent();
        let old_name = recent.pictures.get(&id).and_then(|picture| picture.name.clone());
        let name = match (file.and_then(Path::file_name), report.tag) {
            (Some(name), _) => name.to_string_lossy().into_owned(),
            (None, Some(tag)) => format!("{tag:08x}.{}", content.extension()),
            (None, None) => old_name.clone().unwrap_or_else(|| {
                recent.unfiled += 1;
                format!("picture-{}.{}", recent.unfiled, content.extension())
            }),
        };
        let item = Item {
            heard_at: stamp.heard_at.unwrap_or(report.heard_at),
            stamp,
            size,
            bytes: bytes.len() as u64,
            source: file.map_or(Source::Memory(bytes), |file| Source::File(file.into())),
        };
        let mut gallery = self.gallery();
        old_name.inspect(|old_name| gallery.remove(old_name));
        gallery.insert(&name, item);
        if let Some(picture) = recent.pictures.get_mut(&id) {
            picture.name = Some(name);
        }
    }

    fn folder_vanished(&self) {
        self.gallery().clear();
        self.scan();
    }
}
