//! Project tasks: `cargo xtask --help`.

mod allocators;
mod board;
mod framing;
mod jpeg2000;
mod package;
mod peers;
mod platforms;
mod pngsuite;
mod program;
mod radio;
mod repair;
mod report;
mod reproduce;
mod rivals;
mod spiht_priors;
mod timing;
mod turbo_table;

use clap::Parser;

/// Reproductions of the papers, comparisons with peers, and other project tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Compare every allocator with the optimum on the Kodak pictures (a few minutes)
    Allocators(report::Folders),
    /// Send a JPEG from the example firmware in QEMU, and measure its memory and instructions
    Board(board::Args),
    /// Run the packet radio recipes of docs/links.md through two instances of Dire Wolf (about a minute)
    Direwolf(radio::direwolf::Args),
    /// Measure how fast packets are found in captures, logs and junk when the framing is not given
    Framing,
    /// Measure whether a paced link waits for the coder between pictures
    Gaps,
    /// Check the JPEG 2000 codec against OpenJPEG and the standard's test files
    Jpeg2000(jpeg2000::Arguments),
    /// Compare the codecs with JPEG 2000 and AVIF on the Kodak pictures
    Codecs(rivals::Args),
    /// Compare the picture at the receiver with those of SSDV, JPEG 2000 and AVIF on lossy links (some minutes)
    Links(rivals::links::Args),
    /// Compare the sender for microcontrollers with SSDV and JPEG 2000 on lossy links (some minutes)
    Micro(rivals::Args),
    /// Package the crates, then install and use them outside the checkout
    Package,
    /// Measure our speed beside that of other implementations
    Peers(peers::Peers),
    /// Run the golden tests on ARM under QEMU, and build or check for WebAssembly, Windows and macOS
    Platforms,
    /// Send and receive every file of PngSuite
    Pngsuite(pngsuite::PngSuite),
    /// Measure what repair gives on a link that flips bits (about ten minutes)
    Repair(repair::Args),
    /// Make a paper's tables and figures again
    Reproduce(reproduce::Reproduce),
    /// Fit the starting probabilities of `spiht-ac` and `pzw` to photographs; other values are another format
    SpihtPriors(spiht_priors::Args),
    /// Measure the turbo codes' packet error rates and write their table
    TurboTable(turbo_table::Args),
    /// Compare both tunings of context-mix with AVIF by SSIMULACRA2, and with each other by Butteraugli (some minutes)
    Visual(rivals::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Allocators(folders) => allocators::run(&folders),
        Task::Board(args) => board::run(&args),
        Task::Direwolf(args) => radio::direwolf::run(&args),
        Task::Framing => framing::run(),
        Task::Gaps => radio::gaps::run(),
        Task::Jpeg2000(arguments) => jpeg2000::run(&arguments),
        Task::Codecs(args) => rivals::codecs::run(&args),
        Task::Links(args) => rivals::links::run(&args),
        Task::Micro(args) => rivals::micro::run(&args),
        Task::Peers(peers) => peers.run(),
        Task::Package => package::run(),
        Task::Platforms => platforms::run(),
        Task::Pngsuite(suite) => suite.run(),
        Task::Repair(args) => repair::run(&args),
        Task::Reproduce(reproduce) => reproduce.run(),
        Task::SpihtPriors(args) => spiht_priors::run(&args),
        Task::TurboTable(args) => turbo_table::run(&args),
        Task::Visual(args) => rivals::visual::run(&args),
    }
}
