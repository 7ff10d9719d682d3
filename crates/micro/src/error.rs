#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error { NoRoom, Changed }
impl Error { pub(crate) fn on_second_reading(self) -> Self { self } }
impl core::fmt::Display for Error { fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result { f.write_str("") } }
