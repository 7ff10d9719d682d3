//! An allocator of one's own beside the default: `cargo run --release --example compare_allocators photo.jpg`.

use ulp::{Allocation, Allocator, Assignment, ModelError, Problem, Sender};
use ulp_simulation::{Comparison, Sweep};

/// The first half of the streams gets one amount of protection, and the second half another.
struct TwoHalves;

impl Allocator for TwoHalves {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, ModelError> {
        let (packets, streams) = (problem.packets(), problem.streams());
        let mut candidates = Vec::new();
        for strong in 0..packets {
            for weak in 0..=strong {
                let fec = (0..streams).map(|i| if 2 * i < streams { strong } else { weak });
                candidates.push(Assignment::new(packets, fec.collect())?);
            }
        }
        let admitted = candidates.into_iter().filter(|candidate| problem.admits(candidate));
        let best = admitted.max_by(|a, b| problem.expected(a).total_cmp(&problem.expected(b)));
        best.map(Allocation::from).ok_or(ModelError::refused("no two halves meet the floor"))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    ulp_contracts::check_allocator(&TwoHalves)?;

    let path = std::env::args_os().nth(1).ok_or("name a picture, such as photo.jpg")?;
    let picture = ulp_files::read_picture(path)?;
    let fast = Sender::new(48, 200)?.loss("exponential:20%".parse::<ulp::loss::Model>()?);
    let senders = [("two halves", fast.clone().allocator(TwoHalves)), ("fast", fast)];
    println!("{}", Comparison::new(&picture, senders, &Sweep::default())?);
    Ok(())
}
