//! What links have to tell, as the user reads it.

use ulp_station::link::Notice;

/// Prints a notice as one line. Control characters in a file's name are blanked.
pub(crate) fn tell(notice: &Notice) {
    let kind = if notice.is_warning() { "warning: " } else { "" };
    say!("{kind}{}", notice.to_string().replace(char::is_control, " "));
}
