//! Those who watch a station beside its files.

use std::{fmt::Debug, path::Path};

use ulp::{PacketState, ReceptionId};

use crate::{content::Content, report::Report};

/// What the decoding thread tells the page. No method may wait for a viewer.
pub(crate) trait Audience: Debug + Send + Sync {
    /// A picture has more packets, which are in these states.
    fn progress(&self, id: ReceptionId, report: &Report, map: Vec<PacketState>);

    /// Decoding those packets has ended with this report.
    fn conclude(&self, id: ReceptionId, report: &Report);

    /// This is the best version of a picture. If the `file` is given, it holds this picture and no other.
    fn show(&self, id: ReceptionId, report: &Report, content: &Content, file: Option<&Path>);

    /// The folder of pictures has been removed or replaced.
    fn folder_vanished(&self);
}
