use rand::RngExt;
use ulp_core::{Allocator, Assignment, Error, LossPmf, Problem, QualityCurve};

use crate::{Rng, Violation, refused, seeded};

const PROBLEMS: u64 = 200;
/// The most packets and streams at which every assignment can still be tried.
const SMALL: [usize; 2] = [7, 6];
const LARGE: [usize; 2] = [48, 40];

/// Checks an allocator on 200 problems of up to 48 packets and 40 streams, with concave, stepped and flat curves.
///
/// - It answers every problem that has at least four streams and no floor. It may refuse the others.
/// - An answer has the problem's packets and streams, and meets its floor.
/// - The same problem gets the same answer, since a sender must be able to make more packets later.
/// - No assignment passes an upper bound that it gives. On the small problems, all assignments are tried.
///
/// # Errors
/// One of these promises is broken.
pub fn check_allocator(allocator: &dyn Allocator) -> Result<(), Violation> {
    for seed in 0..PROBLEMS {
        let rng = &mut seeded(seed);
        let most = if seed % 4 == 0 { LARGE } else { SMALL };
        let [packets, streams] = most.map(|most| rng.random_range(1..=most));
        let curve = random_curve(packets * streams, rng).expect("the curve never falls");
        let loss = random_loss(packets, rng).expect("the weights are positive");
        let free = Problem::new(&curve, &loss, streams).expect("there are streams");
        let floored = free.with_floor(rng.random_range(0..=packets * streams / 4), rng.random());
        for problem in [Ok(free), floored].into_iter().flatten() {
            check_problem(allocator, &problem)?;
        }
    }
    Ok(())
}

fn check_problem(allocator: &dyn Allocator, problem: &Problem<'_>) -> Result<(), Violation> {
    let (packets, streams) = (problem.packets(), problem.streams());
    let case = format!("a problem of {packets} packets and {streams} streams");
    let answer = match allocator.allocate(problem) {
        Err(_) if streams < 4 || problem.floor().is_some() => return Ok(()),
        answer => answer.map_err(refused(&case))?,
    };
    let assignment = &answer.assignment;
    let (found_packets, found_streams) = (assignment.packets(), assignment.streams());
    require!(
        (found_packets, found_streams) == (packets, streams),
        "the answer to {case} has {found_packets} packets and {found_streams} streams"
    );
    require!(
        problem.admits(assignment),
        "the answer to {case}, {:?}, misses the floor of {:?}: see `Problem::admits`",
        assignment.fec(),
        problem.floor()
    );
    require!(
        allocator.allocate(problem).is_ok_and(|again| again.assignment == *assignment),
        "{case} got another answer when it was asked again"
    );
    if let Some(bound) = answer.upper_bound {
        let small = packets <= SMALL[0] && streams <= SMALL[1];
        let best = if small { optimum(problem, &[]) } else { problem.expected(assignment) };
        require!(
            best <= bound + 1e-9,
            "the upper bound for {case} is {bound}, but {best} is possible"
        );
    }
    Ok(())
}

/// The best expected quality of all assignments that start with these FEC counts.
fn optimum(problem: &Problem<'_>, fec: &[usize]) -> f64 {
    if fec.len() == problem.streams() {
        let whole =
            Assignment::new(problem.packets(), fec.to_vec()).expect("the counts never rise");
        return if problem.admits(&whole) { problem.expected(&whole) } else { f64::MIN };
    }
    let most = fec.last().copied().unwrap_or(problem.packets() - 1);
    (0..=most).map(|next| optimum(problem, &[fec, &[next]].concat())).fold(f64::MIN, f64::max)
}

/// A curve that is concave, has a few steps, or is flat, and that may end before the packets are full.
fn random_curve(capacity: usize, rng: &mut Rng) -> Result<QualityCurve, Error> {
    let (kind, len) = (rng.random_range(0..5), rng.random_range(capacity / 2..=capacity + 2));
    let mut quality = rng.random_range(-5.0..15.0);
    let rise = |bytes: usize| {
        quality += match kind {
            0 | 1 => 4.0 / (bytes as f64 + 5.0),
            2 | 3 if rng.random_range(0..=len) < 4 => rng.random_range(0.0..5.0),
            _ => 0.0,
        };
        quality
    };
    QualityCurve::from_every_byte((0..=len).map(rise).collect())
}

/// A PMF that falls from no loss, or that has a few peaks anywhere.
fn random_loss(packets: usize, rng: &mut Rng) -> Result<LossPmf, Error> {
    let falls = rng.random_bool(0.5);
    let weight = |lost: usize| match falls {
        true => 1.0 / (1.0 + 20.0 * lost as f64 / packets as f64).powi(2),
        false => rng.random_range(0.01..1.0f64).powi(6),
    };
    LossPmf::from_weights((0..=packets).map(weight).collect())
}
