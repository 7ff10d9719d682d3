//! The text in a received PNG: who sent it and when, and how good a version of which picture it is.
//!
//! | Keyword | Text |
//! |---|---|
//! | `ulp` | The tag and the worth, such as `5e0c41aa 9212`. It comes first, where every release looks for it |
//! | `Software` | `ulp` |
//! | `Author`, `Comment` | The callsign and the note |
//! | `Creation Time` | When it was heard |
//! | `Packets` | How many were used, such as `51 of 64` |
//! | `Checksum` | The CRC-32 of the stream that was decoded |

use std::{path::Path, time::SystemTime};

use ulp_files::PngHeader;

use crate::report::{Report, Version, timestamp};

const SOFTWARE: &str = "ulp";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) tag: Option<u32>,
    pub(crate) worth: usize,
    pub(crate) checksum: Option<u32>,
    pub(crate) callsign: Option<String>,
    pub(crate) note: Option<String>,
    pub(crate) heard_at: Option<SystemTime>,
    pub(crate) packets: Option<usize>,
    pub(crate) packets_sent: Option<usize>,
}

impl Stamp {
    pub(crate) fn of(report: &Report) -> Self {
        let Version { worth, checksum } = report.version();
        Self {
            tag: report.tag,
            worth,
            checksum,
            callsign: report.callsign.map(|callsign| callsign.to_string()),
            note: report.note.clone(),
            heard_at: Some(report.heard_at),
            packets: Some(report.usable_packets()),
            packets_sent: report.packets_sent,
        }
    }

    /// Each keyword with its text.
    pub(crate) fn to_text(&self) -> Vec<(&'static str, String)> {
        let of_sent = self.packets_sent.map(|sent| format!(" of {sent}")).unwrap_or_default();
        let text = [
            ("ulp", self.tag.map(|tag| format!("{tag:08x} {}", self.worth))),
            ("Software", Some(SOFTWARE.into())),
            ("Author", self.callsign.clone()),
            ("Comment", self.note.clone()),
            ("Creation Time", self.heard_at.map(timestamp)),
            ("Packets", self.packets.map(|packets| format!("{packets}{of_sent}"))),
            ("Checksum", self.checksum.map(|checksum| format!("{checksum:08x}"))),
        ];
        text.into_iter().filter_map(|(keyword, text)| Some((keyword, text?))).collect()
    }

    /// The stamp, width and height of a file, if it is a PNG that a station wrote.
    pub(crate) fn read(path: &Path) -> Option<(Self, [usize; 2])> {
        let header = PngHeader::read(path).ok()?;
        let hex = |text| u32::from_str_radix(text, 16).ok();
        let named = header.get("ulp").and_then(|text| text.split_once(' '));
        let named = named.and_then(|(tag, worth)| Some((hex(tag)?, worth.parse().ok()?)));
        if named.is_none() && header.get("Software") != Some(SOFTWARE) {
            return None;
        }
        let mut counts = header.get("Packets").unwrap_or_default().split(" of ");
        let mut count = || counts.next()?.parse().ok();
        let stamp = Self {
            tag: named.map(|(tag, _)| tag),
            worth: named.map_or(0, |(_, worth)| worth),
            checksum: header.get("Checksum").and_then(hex),
            callsign: header.get("Author").map(String::from),
            note: header.get("Comment").map(String::from),
            heard_at: header.get("Creation Time").and_then(|at| humantime::parse_rfc3339(at).ok()),
            packets: count(),
            packets_sent: count(),
        };
        Some((stamp, [header.width, header.height]))
    }
}
