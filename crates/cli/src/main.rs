//! The `ulp` program.

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed pipe.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        _ = writeln!(std::io::stderr(), $($text)*);
    }};
}

mod commands;
mod failure;
mod loss_model;
mod notices;
mod options;
mod output;
mod overwriting;
mod picture_in;
mod picture_out;
mod planning;
mod scheme;
mod sheet;
mod signals;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use commands::{bare, demo, lose, micro_plan, plan, receive, send, simulate};

/// Send pictures over links that lose packets and cannot ask again
#[derive(Parser)]
#[command(name = "ulp", version, max_term_width = 110, after_help = EXAMPLES)]
enum Command {
    /// Show what unequal protection does, on a built-in picture
    Demo(demo::Demo),
    /// Turn pictures, or any file, into packets
    Send(send::Send),
    /// Turn whichever packets arrived into pictures
    Receive(receive::Receive),
    /// Drop packets or flip bits, as a link would
    Lose(lose::Lose),
    /// Compare allocators and schemes on a picture, through real packets
    Simulate(simulate::Simulate),
    /// Find the best protection for a quality curve
    Plan(plan::Plan),
    /// Print a plan for a microcontroller, as Rust or C
    MicroPlan(micro_plan::MicroPlan),
    /// Code a picture as a bare progressive stream, with no protection
    Encode(bare::Encode),
    /// Decode any prefix of a bare stream, or a JPEG 2000 file
    Decode(bare::Decode),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(ulp completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

const EXAMPLES: &str = "\
Examples:
  ulp demo
  ulp send photo.jpg -o sent.ulp --packets 64 --packet-size 256
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --loss binomial:30%
  ulp receive heard.ulp -o photo.png

Exit status: 0 done, 1 error, 2 usage, 3 too few packets for any picture.";

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Demo(demo) => demo.run(),
        Command::Send(send) => send.run(),
        Command::Receive(receive) => receive.run(),
        Command::Lose(lose) => lose.run(),
        Command::Simulate(simulate) => simulate.run(),
        Command::Plan(plan) => plan.run(),
        Command::MicroPlan(plan) => plan.run(),
        Command::Encode(encode) => encode.run(),
        Command::Decode(decode) => decode.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "ulp", &mut script);
            output::write("-".as_ref(), &script)
        }
    }
}

/// Has glibc's allocator use freed pictures again. It would give each back to the system, and fresh pages for the next
/// take a fifth of a short run. Once it has seen a block this large freed, it keeps all smaller ones.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}

fn main() -> ExitCode {
    keep_freed_memory();
    // The shells of Windows leave patterns such as `*.jpg` to the program.
    match Command::try_parse_from(wild::args_os()).map_err(failure::of_arguments).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say!("error: {}", failure::describe(&error));
            failure::exit_code(&error)
        }
    }
}
