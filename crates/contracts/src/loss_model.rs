use ulp_core::{LossEstimator, MAX_PACKETS};

use crate::{Violation, refused, seeded};

const DRAWS: usize = 5000;

/// Checks a loss model on transmissions of `packets` packets.
///
/// - Its PMF and its draws are for that many packets.
/// - It refuses counts of packets that cannot be sent, before it allocates for them.
/// - Its PMF is the same each time, and a draw depends on nothing but the generator that it is given.
/// - The counts of losses in 5,000 draws follow its PMF, since a sender plans by the one and is judged by the other.
///
/// # Errors
/// One of these promises is broken.
pub fn check_loss_model(model: &dyn LossEstimator, packets: usize) -> Result<(), Violation> {
    let pmf = model.pmf(packets).map_err(refused(format_args!("a PMF for {packets} packets")))?;
    require!(pmf.packets() == packets, "the PMF is for {} packets, not {packets}", pmf.packets());
    require!(
        model.pmf(packets).is_ok_and(|again| again == pmf),
        "the PMF changed between two calls"
    );

    for impossible in [0, MAX_PACKETS + 1] {
        require!(
            model.pmf(impossible).is_err() && model.sample(impossible, &mut seeded(1)).is_err(),
            "{impossible} packets were not refused: call `check_packets` first"
        );
    }

    let (mut rng, mut twin) = (seeded(1), seeded(1));
    let mut draws_by_count = vec![0usize; packets + 1];
    for _ in 0..DRAWS {
        let draw = model.sample(packets, &mut rng).map_err(refused("a draw"))?;
        require!(draw.len() == packets, "a draw has {} packets, not {packets}", draw.len());
        require!(
            model.sample(packets, &mut twin).is_ok_and(|again| again == draw),
            "two generators with one seed gave different draws"
        );
        draws_by_count[draw.into_iter().filter(|&lost| lost).count()] += 1;
    }

    // By the inequality of Dvoretzky, Kiefer and Wolfowitz, a true model strays this far once in 100,000 runs.
    let tolerance = 2.5 / (DRAWS as f64).sqrt();
    let mut so_far = 0;
    for (lost, draws) in draws_by_count.into_iter().enumerate() {
        so_far += draws;
        let (found, wanted) = (so_far as f64 / DRAWS as f64, pmf.cdf(lost));
        require!(
            (found - wanted).abs() <= tolerance,
            "{found:.3} of the draws lose at most {lost} packets, but the PMF says {wanted:.3}"
        );
    }
    Ok(())
}
