//! Notes that tell a picture's name, time and place.

use std::{fs, path::Path};

use ulp::MAX_NOTE_BYTES;

use crate::{Photo, Remark, Time, paths};

/// Fills in a note for [`ulp::Sender::note`], about the file at `path` and the photo that was read from it, if any.
///
/// | In the template | Becomes |
/// |---|---|
/// | `{name}` | The file's name without its folder, or `stdin` |
/// | `{time}` | The photo's [`Time`], or else when the file was last changed, or for a pipe the present time |
/// | `{gps}` | The photo's [`Position`](crate::Position), or else nothing |
///
/// Other braces stay as they are, and what was filled in is not searched again. The note is cut to
/// [`MAX_NOTE_BYTES`].
///
/// ```
/// let (note, remarks) = ulp_files::fill_note("Flight 7: {name}", "camera/0042.jpg", None);
/// assert_eq!((note.as_str(), remarks.len()), ("Flight 7: 0042.jpg", 0));
/// ```
pub fn fill_note(
    template: &str,
    path: impl AsRef<Path>,
    photo: Option<&Photo>,
) -> (String, Vec<Remark>) {
    let path = path.as_ref();
    let (mut note, mut remarks) = (String::new(), Vec::new());
    for piece in template.split_inclusive('}') {
        let (text, field) = piece.split_at(piece.rfind('{').unwrap_or(0));
        note += text;
        note += &match (field, photo.and_then(|photo| photo.position)) {
            ("{name}", _) if paths::is_standard(path) => "stdin".into(),
            ("{name}", _) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            ("{time}", _) => {
                photo.and_then(|photo| photo.time).unwrap_or_else(|| last_change(path)).to_string()
            }
            ("{gps}", Some(position)) => position.to_string(),
            ("{gps}", None) => {
                remarks = vec![Remark::NoPosition];
                String::new()
            }
            _ => field.into(),
        };
    }
    if note.len() > MAX_NOTE_BYTES {
        note.truncate(note.floor_char_boundary(MAX_NOTE_BYTES));
        remarks.push(Remark::NoteCut);
    }
    (note, remarks)
}

fn last_change(path: &Path) -> Time {
    let file = fs::metadata(path).ok().filter(|_| !paths::is_stream(path));
    let changed = file.and_then(|file| file.modified().ok());
    Time::in_utc(changed.unwrap_or_else(std::time::SystemTime::now))
}
