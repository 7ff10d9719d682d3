//! Simulated links.

use std::num::NonZeroUsize;

use pyo3::{exceptions::PyOSError, prelude::*};
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use ulp_simulation::{Damage, Sweep, Trial};

use crate::{
    arrays,
    errors::{Result, without_gil},
    options::{Given, Options},
    parts,
    pictures::Input,
    sending::sender,
};

/// Ctrl-C is looked for each time that every thread has had this many levels.
const LEVELS_A_THREAD: usize = 4;

#[pyfunction]
pub(crate) fn lose(packets: Vec<Bound<'_, PyAny>>, options: Options<'_>) -> Result<Vec<Vec<u8>>> {
    let damage = match options.object("loss")? {
        Some(_) => Damage::drawn_from(parts::loss(&options)?),
        None => Damage::default(),
    };
    let damage = damage.given(options.get("ber")?, Damage::bit_error_rate);
    let seed = options.require("seed")?;
    let packets = packets.iter().map(|packet| Ok(arrays::bytes_of(packet)?.to_vec()));
    let packets = packets.collect::<Result<Vec<_>>>()?;
    without_gil(options.py(), || Ok(damage.apply(&packets, seed)?))
}

/// The mean PSNR at each level, which is a count of lost packets and a bit error rate; and the sender's forecast.
#[pyfunction]
pub(crate) fn simulate<'py>(
    picture: Input<'py>,
    sender_options: Options<'py>,
    levels: Vec<(usize, f64)>,
    options: Options<'py>,
) -> Result<(Bound<'py, PyAny>, Option<f64>)> {
    let (trials, seed): (NonZeroUsize, _) = (options.require("trials")?, options.require("seed")?);
    let (sender, picture) = (sender(&sender_options)?, picture.read(&sender_options)?);
    let damage = |&(lost, bit_error_rate): &_| Damage::lost(lost).bit_error_rate(bit_error_rate);
    let (psnr_db, expected) = without_gil(options.py(), || {
        let trial = Trial::new(&picture, &sender)?;
        // These threads end with the call. A child that `multiprocessing` forks would wait for ever on a global pool.
        let psnr_db = ThreadPoolBuilder::new().build_scoped(ThreadBuilder::run, |pool| {
            let mut psnr_db = Vec::new();
            for levels in levels.chunks(LEVELS_A_THREAD * pool.current_num_threads()) {
                Python::attach(|py| py.check_signals())?;
                let sweep = Sweep::new(levels.iter().map(damage)).draws(trials.get()).seed(seed);
                psnr_db.extend(pool.install(|| sweep.psnr_db(&trial))?);
            }
            Result::Ok(psnr_db)
        });
        let psnr_db = psnr_db.map_err(|error| PyOSError::new_err(error.to_string()))??;
        Ok((psnr_db, trial.sent().expected_quality))
    })?;
    Ok((arrays::of_floats(options.py(), psnr_db)?, expected))
}
