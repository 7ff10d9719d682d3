use alloc::{string::String, vec::Vec};

/// A name that is none of the choices. `FromStr` gives it for codecs, allocators, schemes, profiles and framings.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no {kind} {name:?}: use {choices}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: String,
}

impl UnknownName {
    /// Finds the choice with this name, in any case. `kind` says what the choices are, such as `codec`.
    ///
    /// # Errors
    /// No choice has the name. The message lists them.
    pub fn look_up<T>(
        kind: &'static str,
        name: &str,
        choices: impl IntoIterator<Item = (&'static str, T)>,
    ) -> Result<T, Self> {
        let mut others = Vec::new();
        for (candidate, choice) in choices {
            if candidate.eq_ignore_ascii_case(name.trim()) {
                return Ok(choice);
            }
            others.push(candidate);
        }
        Err(Self { kind, name: name.into(), choices: others.join(", ") })
    }
}
