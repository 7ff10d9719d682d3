//! The models against their formulas and their own samplers.

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use ulp_channel_models::{
    BinarySymmetric, Binomial, Exponential, Gilbert, GilbertElliott, Online, Poisson, Trace,
    Uniform, Zipf,
};
use ulp_core::{Error, LossEstimator, LossPmf};

fn logged(link: &dyn LossEstimator, packets: usize) -> Trace {
    Trace::from_losses(link.sample(packets, &mut Rng::seed_from_u64(7)).unwrap()).unwrap()
}

fn every_model() -> Result<Vec<Box<dyn LossEstimator>>, Error> {
    let bursty = Gilbert::new(0.1, 0.6)?;
    let mut online = Online::default();
    online.report(100, 40)?;
    online.report(7, 0)?;
    Ok(vec![
        Box::new(Binomial::new(0.1)?),
        Box::new(Exponential::new(0.2)?),
        Box::new(Uniform::new(0.8)?),
        Box::new(Poisson::new(0.3)?),
        Box::new(Zipf::new(1.5)?),
        Box::new(bursty),
        Box::new(GilbertElliott::new(0.05, 0.2, 0.02, 0.7)?),
        Box::new(logged(&bursty, 300)),
        Box::new(logged(&bursty, 9)),
        Box::new(online),
    ])
}

fn variance(pmf: &LossPmf) -> f64 {
    let mean = pmf.mean();
    pmf.probabilities().iter().enumerate().map(|(lost, p)| p * (lost as f64 - mean).powi(2)).sum()
}

#[track_caller]
fn assert_close(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs(), "{found} is not {wanted}");
}

#[test]
fn pmfs_match_their_samplers() {
    const DRAWS: f64 = 30_000.0;
    let rng = &mut Rng::seed_from_u64(1);
    for (index, model) in every_model().unwrap().iter().enumerate() {
        let mut histogram = [0.0; 25];
        for _ in 0..DRAWS as usize {
            histogram[model.sample(24, rng).unwrap().iter().filter(|&&lost| lost).count()] += 1.0;
        }
        for (seen, p) in histogram.iter().zip(model.pmf(24).unwrap().probabilities()) {
            let miss = (seen - p * DRAWS).abs();
            assert!(miss <= 4.5 * (p * DRAWS).sqrt() + 1.0, "model {index}: {histogram:?}");
        }
    }
}

#[test]
fn every_model_serves_every_count_of_packets_and_no_other() {
    let rng = &mut Rng::seed_from_u64(2);
    for model in every_model().unwrap() {
        for packets in [1, 2, 65_535] {
            assert_eq!(model.pmf(packets).unwrap().packets(), packets);
            assert_eq!(model.sample(packets, rng).unwrap().len(), packets);
        }
        for packets in [0, 65_536, usize::MAX] {
            assert_eq!(model.pmf(packets), Err(Error::PacketCount(packets)));
            assert_eq!(model.sample(packets, rng), Err(Error::PacketCount(packets)));
        }
    }
}

#[test]
fn small_pmfs_follow_their_formulas() -> Result<(), Error> {
    let cases: [(&dyn LossEstimator, [f64; 4]); 10] = [
        (&Binomial::new(0.25)?, [27.0, 27.0, 9.0, 1.0]),
        (&Binomial::new(0.0)?, [1.0, 0.0, 0.0, 0.0]),
        (&Binomial::new(1.0)?, [0.0, 0.0, 0.0, 1.0]),
        (&Exponential::new(-0.0)?, [1.0, 0.0, 0.0, 0.0]),
        (&Poisson::new(0.0)?, [1.0, 0.0, 0.0, 0.0]),
        (&Poisson::new(1.0)?, [1.0, 3.0, 4.5, 4.5]),
        (&Uniform::new(0.7)?, [1.0, 1.0, 1.0, 0.0]),
        (&Zipf::new(2.0)?, [144.0, 36.0, 16.0, 9.0]),
        (&Gilbert::new(0.1, 0.6)?, [0.648, 0.176, 0.104, 0.072]),
        (&GilbertElliott::new(0.3, 0.1, 0.25, 0.25)?, [27.0, 27.0, 9.0, 1.0]),
    ];
    for (model, weights) in cases {
        for (found, weight) in model.pmf(3)?.probabilities().iter().zip(weights) {
            assert_close(*found, weight / weights.iter().sum::<f64>(), 1e-12);
        }
    }
    assert_eq!(Uniform::new(0.29)?.pmf(100)?.quantile(1.0), 29);
    // Mohr et al.: losses of up to 32% occur 80% of the time.
    assert_close(Exponential::default().pmf(137)?.cdf(43), 0.805, 1e-3);
    Ok(())
}

#[test]
fn moments_hold_at_65535_packets() -> Result<(), Error> {
    let n = 65_535.0;
    let binomial = Binomial::new(0.1)?.pmf(65_535)?;
    assert_close(binomial.mean(), 0.1 * n, 1e-12);
    assert_close(variance(&binomial), 0.09 * n, 1e-10);
    assert_close(variance(&Poisson::new(0.3)?.pmf(65_535)?), 0.3 * n, 1e-10);
    for (after_ok, after_loss) in [(0.1, 0.6), (1e-5, 0.9999)] {
        let pmf = Gilbert::new(after_ok, after_loss)?.pmf(65_535)?;
        let rho: f64 = after_loss - after_ok;
        let rate = after_ok / (1.0 - rho);
        let pairs = n + 2.0 * rho / (1.0 - rho) * (n - (1.0 - rho.powf(n)) / (1.0 - rho));
        assert_close(pmf.mean(), rate * n, 1e-8);
        assert_close(variance(&pmf), rate * (1.0 - rate) * pairs, 1e-6);
    }
    Ok(())
}

#[test]
fn bad_parameters_are_refused() {
    for bad in [-0.1, 20.0, f64::NAN, f64::INFINITY] {
        assert!(Binomial::new(bad).is_err() && Exponential::new(bad).is_err());
        assert!(Uniform::new(bad).is_err() && Poisson::new(bad).is_err());
        assert!(
            Gilbert::new(0.1, bad).is_err() && GilbertElliott::new(0.1, 0.1, bad, 0.5).is_err()
        );
        assert!(BinarySymmetric::new(bad).is_err() && Zipf::new(-bad.abs()).is_err());
    }
    assert!(Gilbert::new(0.0, 1.0).is_err());
    assert!(Trace::from_losses([]).is_err() && Trace::from_sequence_numbers([]).is_err());
    assert!(Online::default().report(5, 6).is_err() && Online::default().half_life(0.0).is_err());
}

#[test]
fn a_long_trace_gives_back_its_link_and_rules_out_nothing() -> Result<(), Error> {
    let link = Gilbert::new(0.1, 0.6)?;
    let (truth, learnt) = (link.pmf(64)?, logged(&link, 60_000).pmf(64)?);
    assert!((0..=64).all(|lost| (truth.cdf(lost) - learnt.cdf(lost)).abs() < 0.03));
    for flag in [false, true] {
        for packets in [64, 65_535] {
            let pmf = Trace::from_losses([flag; 5000])?.pmf(packets)?;
            assert!(pmf.probabilities().iter().all(|&p| p > 0.0));
            assert!((pmf.mean() / packets as f64 - f64::from(flag)).abs() < 0.01);
        }
    }
    Ok(())
}

#[test]
fn the_online_model_follows_a_link_that_changes() -> Result<(), Error> {
    let rng = &mut Rng::seed_from_u64(3);
    let mut online = Online::default().half_life(100.0)?;
    assert_close(online.pmf(64)?.mean(), Exponential::default().pmf(64)?.mean(), 1e-12);
    for rate in [0.05, 0.5] {
        let link = Binomial::new(rate)?;
        for _ in 0..1000 {
            online.report(64, link.sample(64, rng)?.iter().filter(|&&lost| lost).count())?;
        }
        let (truth, learnt) = (link.pmf(64)?, online.pmf(64)?);
        assert!((0..=64).all(|lost| (truth.cdf(lost) - learnt.cdf(lost)).abs() < 0.08));
        assert_close(online.pmf(1000)?.mean(), 1000.0 * rate, 0.1);
    }
    Ok(())
}

#[test]
fn bits_flip_at_their_rate_in_every_position() -> Result<(), Error> {
    for rate in [0.0, 0.01, 0.5, 1.0] {
        let mut bytes = vec![0; 200_000];
        let flipped = BinarySymmetric::new(rate)?.flip(&mut bytes, &mut Rng::seed_from_u64(4));
        assert_eq!(flipped, bytes.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>());
        for bit in 0..8 {
            let count = bytes.iter().filter(|&byte| byte >> bit & 1 == 1).count();
            assert_close(count as f64, 200_000.0 * rate, 0.08);
        }
    }
    Ok(())
}
