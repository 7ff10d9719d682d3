//! Handing one decoded picture to all that want it.

use std::{cmp::Ordering, fs, path::Path, sync::Arc};

use ulp::{Limits, ReceptionId};
use ulp_files::PictureReader;

use crate::{
    audience::Audience,
    content::Content,
    error::Error,
    output::{Destination, Single},
    report::Report,
    stamp::Stamp,
};

#[derive(Debug)]
pub(crate) struct Outlets {
    pub(crate) destination: Destination,
    /// It gets the newest picture, so every claim to it counts no packets.
    pub(crate) latest: Option<Single>,
    pub(crate) audience: Option<Arc<dyn Audience>>,
    pub(crate) limits: Limits,
}

impl Outlets {
    /// Whether any outlet wants this picture, given whether it has `improved` since they all had it.
    pub(super) fn want(&mut self, id: ReceptionId, report: &Report, improved: bool) -> bool {
        self.destination.wants((report.usable_packets(), id), improved)
            || self.latest.as_mut().is_some_and(|latest| latest.wants((0, id), improved))
            || (self.audience.is_some() && improved)
    }

    /// Writes the content wherever it is wanted, and notes its file in the report. Returns how the file that was there
    /// compares with it, and what failed.
    pub(super) fn write(
        &mut self,
        id: ReceptionId,
        report: &mut Report,
        mut content: Content,
        improved: bool,
    ) -> (Ordering, Vec<Error>) {
        let (mut own_file, mut on_disk, mut errors) = (None, Ordering::Less, Vec::new());
        let claim = (report.usable_packets(), id);
        if self.destination.wants(claim, improved) {
            match self.destination.write(claim, report.tag, &content) {
                Ok((file, found)) => {
                    own_file = self.destination.is_folder().then(|| file.clone());
                    (report.file, on_disk) = (Some(file), found);
                }
                Err(error) => errors.push(error),
            }
        }

        // If the folder has a better version, the other outlets get that one.
        if let Some(file) = own_file.as_deref().filter(|_| on_disk.is_gt())
            && (self.latest.is_some() || self.audience.is_some())
        {
            content = read_back(file, &content, self.limits).unwrap_or(content);
        }
        if let Some(audience) = self.audience.as_ref().filter(|_| improved) {
            audience.show(id, report, &content, own_file.as_deref());
        }
        if let (Some(latest), Content::Picture(_)) = (&mut self.latest, &content)
            && latest.wants((0, id), improved)
        {
            errors.extend(latest.write((0, id), &content).err());
        }
        (on_disk, errors)
    }
}

/// The version of this content that a file holds.
fn read_back(file: &Path, content: &Content, limits: Limits) -> Option<Content> {
    Some(match content {
        Content::File(_) => Content::File(fs::read(file).ok()?.into()),
        Content::Picture(_) => {
            let picture = PictureReader::new().limits(limits).read(file).ok()?.picture;
            Content::picture(picture, Stamp::read(file)?.0, None)
        }
    })
}
