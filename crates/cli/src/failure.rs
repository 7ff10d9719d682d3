//! Errors as the user meets them: one line with the cause and the cure, and an exit status.

use std::{fmt, process::ExitCode};

use clap::error::ErrorKind;
use ulp::packer;

/// The errors that have an exit status of their own.
#[derive(Debug)]
pub(crate) enum Failure {
    Usage(String),
    TooFew(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Usage(text) | Self::TooFew(text)) = self;
        f.write_str(text)
    }
}

impl std::error::Error for Failure {}

pub(crate) fn usage(text: impl Into<String>) -> anyhow::Error {
    Failure::Usage(text.into()).into()
}

/// Prints help and exits if that was asked for, and otherwise puts clap's complaint on one line.
pub(crate) fn of_arguments(error: clap::Error) -> anyhow::Error {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        error.exit();
    }
    let text = error.render().to_string();
    let lines = text
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let words: Vec<&str> = lines.flat_map(str::split_whitespace).skip(1).collect();
    usage(format!("{} (see --help)", words.join(" ")))
}

pub(crate) fn exit_code(error: &anyhow::Error) -> ExitCode {
    ExitCode::from(match error.downcast_ref() {
        Some(Failure::Usage(_)) => 2,
        Some(Failure::TooFew(_)) => 3,
        None => 1,
    })
}

/// The chain of causes, then the option that cures it. Control characters from files or the air are blanked.
pub(crate) fn describe(error: &anyhow::Error) -> String {
    let cure = match error.downcast_ref() {
        Some(ulp::Error::Packets(packer::Error::NoPayload { .. })) => {
            "; use larger packets, or try --profile compact"
        }
        Some(ulp::Error::Packets(packer::Error::Inconsistent)) => {
            "; check --packet-size, --packets and --scheme"
        }
        Some(ulp::Error::TooManyPixels { .. }) => "; raise --max-pixels to allow it",
        Some(ulp::Error::TooManyBytes { .. }) => "; raise --max-buffer to allow it",
        _ => match error.downcast_ref().map(ulp_files::Error::kind) {
            Some(ulp_files::ErrorKind::TooManyPixels { .. }) => "; raise --max-pixels to allow it",
            Some(ulp_files::ErrorKind::NotAPicture) => " (send other files with --raw)",
            _ => "",
        },
    };
    format!("{error:#}{cure}").replace(char::is_control, " ")
}
