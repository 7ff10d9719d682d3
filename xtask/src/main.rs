//! Project tasks: `cargo xtask --help`.

#![allow(dead_code, reason = "the first task has yet to land")]

mod allocators;
mod peers;
#[path = "../../crates/cli/src/plot.rs"]
mod plot;
mod report;
mod reproduce;
mod timing;
mod turbo_table;

use clap::Parser;

/// Reproductions of the papers, comparisons with peers, and other project tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Compare every allocator with the optimum on the Kodak pictures (a few minutes)
    Allocators(report::Folders),
    /// Measure our speed beside that of other implementations
    Peers(peers::Peers),
    /// Make a paper's tables and figures again
    Reproduce(reproduce::Reproduce),
    /// Measure the turbo codes' packet error rates and write their table
    TurboTable(turbo_table::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Allocators(folders) => allocators::run(&folders),
        Task::Peers(peers) => peers.run(),
        Task::Reproduce(reproduce) => reproduce.run(),
        Task::TurboTable(args) => turbo_table::run(&args),
    }
}
