//! Keeping packets from replacing a file that the same command reads. A sink itself refuses to replace a picture.

use std::path::Path;

use anyhow::Result;
use ulp_station::link::Endpoint;

use crate::output::check_is_no_input;

/// Refuses an output that is one of the inputs, or the file of a loss model such as `trace:FILE`.
pub(crate) fn spare<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    loss_model: Option<&'a str>,
    output: &Endpoint,
) -> Result<()> {
    let model_file = loss_model.and_then(|model| Some(Path::new(model.split_once(':')?.1)));
    let inputs: Vec<_> =
        inputs.into_iter().chain(model_file.filter(|file| file.is_file())).collect();
    output.path().map_or(Ok(()), |output| check_is_no_input(output, &inputs))
}
