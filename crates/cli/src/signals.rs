//! Ending a live run in good order.

use std::{
    sync::OnceLock,
    time::{Duration, Instant},
};

use anyhow::Result;
use ulp_station::link::Stopper;

/// Signals this close together are one request. `timeout`, for one, sends each twice.
const ECHO: Duration = Duration::from_millis(100);

/// The first request stops the run, and a second ends the program at once.
fn request_end(stopper: &Stopper) {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    if FIRST.get_or_init(Instant::now).elapsed() > ECHO {
        std::process::exit(130);
    }
    stopper.stop();
}

/// Has Ctrl-C, SIGTERM and SIGHUP stop the run. A signal that was ignored at the start, as under `nohup`, stays so.
#[cfg(unix)]
pub(crate) fn stop_on_signal(stopper: &Stopper) -> Result<()> {
    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGTERM},
        iterator::Signals,
    };

    // Only Linux tells which signals are ignored. Elsewhere SIGHUP is left alone, so that `nohup` works.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let heeded =
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let (mut signals, stopper) = (Signals::new(heeded)?, stopper.clone());
    std::thread::spawn(move || {
        for signal in signals.forever() {
            // A logout can send several, and nobody is there to be impatient.
            if signal == SIGHUP { stopper.stop() } else { request_end(&stopper) }
        }
    });
    Ok(())
}

/// A mask in which bit 0 stands for signal 1.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}

/// Has Ctrl-C stop the run.
#[cfg(not(unix))]
pub(crate) fn stop_on_signal(stopper: &Stopper) -> Result<()> {
    let stopper = stopper.clone();
    Ok(ctrlc::set_handler(move || request_end(&stopper))?)
}
