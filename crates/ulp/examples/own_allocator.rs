//! An allocator of one's own, compared with the default.

use ulp::{Allocation, Allocator, Assignment, Color, ModelError, Picture, Problem, Sender};

/// Protection falls in a straight line from the first stream to the last. Every such line is tried.
struct Ramp;

impl Allocator for Ramp {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, ModelError> {
        let (packets, streams) = (problem.packets(), problem.streams());
        let mut ramps = Vec::new();
        for first in 0..packets {
            for fall in 0..=first {
                let fec = (0..streams).map(|stream| first - fall * stream / streams);
                ramps.push(Assignment::new(packets, fec.collect())?);
            }
        }
        let admitted = ramps.into_iter().filter(|ramp| problem.admits(ramp));
        let best = admitted.max_by(|a, b| problem.expected(a).total_cmp(&problem.expected(b)));
        best.map(Allocation::from).ok_or(ModelError::refused("no ramp meets the floor"))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rings = |i: u32| ((i % 256).pow(2) + (i / 256).pow(2)).isqrt() as u8 % 64 * 4;
    let pixels: Vec<u8> = (0..256 * 256).map(rings).collect();
    let picture = Picture::from_u8(256, 256, Color::Grey, &pixels)?;

    let fast = Sender::new(48, 64)?;
    for (name, sender) in [("ramp", fast.clone().allocator(Ramp)), ("fast", fast)] {
        let expected = sender.send(&picture)?.expected.ok_or("this scheme predicts nothing")?;
        println!("{name}: expect {expected:.2} dB");
    }
    Ok(())
}
