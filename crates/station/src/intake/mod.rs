//! What happens to each packet as it comes: it is sorted, counted and saved. Nothing here waits for a decoder.

mod packet_file;
mod places;
mod resume;
mod save;

use ulp::{Outcome, Receiver, packer::Field};

pub(crate) use self::save::Save;
use self::{places::tag_as_heard, resume::Resume};
use crate::{inbox::Inbox, summary::Ledger};

/// How saved packets find their picture again.
#[derive(Debug)]
pub(crate) enum Recall {
    /// Standard packets are looked up by tag.
    ByTag {
        last_tag: Option<u32>,
    },
    /// Compact packets, before the first is heard. The receiver is like the station's, and holds nothing.
    LastPicture(Box<Receiver>, Field),
    /// Compact packets, while it is not known whether the last saved picture goes on.
    Resuming(Resume),
    Never,
}

pub(crate) struct Intake<'a> {
    pub(crate) inbox: &'a Inbox,
    pub(crate) ledger: &'a Ledger,
    pub(crate) save: Option<&'a Save>,
    pub(crate) recall: Recall,
    /// Whether to save damaged packets that the receiver, whose repair is off, does not keep.
    pub(crate) saves_damaged: bool,
}

impl Intake<'_> {
    /// Takes a packet. If it `is_saved`, it was read from the very file of saved packets.
    pub(crate) fn take(&mut self, packet: &[u8], is_saved: bool) {
        let Some(save) = self.save.filter(|_| !is_saved) else {
            self.sort(packet);
            return;
        };
        if let Recall::LastPicture(receiver, field) = &self.recall {
            let resume = Resume::new(&save.last_packets(packet.len()), *receiver.clone(), *field);
            self.recall = resume.map_or(Recall::Never, Recall::Resuming);
        }
        match &mut self.recall {
            Recall::Resuming(resume) => {
                if !resume.has(packet) {
                    save.append(packet);
                }
                if let Some(goes_on) = resume.push(packet) {
                    self.end_resuming(goes_on);
                }
                return;
            }
            Recall::ByTag { last_tag } => {
                if let Some(tag) = tag_as_heard(packet)
                    && last_tag.replace(tag) != Some(tag)
                    && !self.inbox.holds(tag)
                {
                    save.packets_with(tag).iter().for_each(|saved| _ = self.inbox.push(saved));
                }
            }
            Recall::LastPicture(..) | Recall::Never => {}
        }
        if self.sort(packet) {
            save.append(packet);
        }
    }

    pub(crate) fn finish(mut self) {
        self.end_resuming(false);
    }

    fn end_resuming(&mut self, goes_on: bool) {
        if let Recall::Resuming(resume) = std::mem::replace(&mut self.recall, Recall::Never) {
            let (saved, heard) = resume.into_packets();
            saved.iter().filter(|_| goes_on).for_each(|packet| _ = self.inbox.push(packet));
            heard.iter().for_each(|packet| _ = self.sort(packet));
        }
    }

    /// Gives a packet to the receiver, and says whether it is worth saving.
    fn sort(&self, packet: &[u8]) -> bool {
        let sorted = self.inbox.push(packet);
        let mut entries = self.ledger.lock();
        entries.last_packet = self.inbox.now();
        match sorted {
            Ok((Outcome::New(_), _)) => entries.summary.packets += 1,
            Ok((Outcome::Repeat(_), _)) => entries.summary.repeated += 1,
            _ => entries.summary.skipped += 1,
        }
        drop(entries);
        match sorted {
            Ok((outcome, is_kept)) => {
                is_kept || (self.saves_damaged && outcome == Outcome::Skipped)
            }
            // A refused packet is saved too: a newer program, or a higher limit, can use it.
            Err(error) => {
                self.ledger.refuse(error.into());
                true
            }
        }
    }
}
