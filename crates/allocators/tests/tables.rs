//! The table allocator against exhaustive search, and the large-N estimates against the optimum.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use ulp_allocators::{
    GaussianSource,
    tables::{Codes, Grain, Plane, allocate, without_rarest},
};
use ulp_channel_models::{Binomial, Gilbert};
use ulp_core::{Error, LossEstimator, LossPmf};

const GRAINS: [Grain; 3] = [Grain::Uniform, Grain::Subband, Grain::BitPlane];
const PACKETS: usize = 4;

/// Three bands of up to three planes, seldom convex, and a PMF of any shape.
fn random_table(rng: &mut Rng) -> (Vec<Vec<Plane>>, LossPmf) {
    let band = |_| {
        let planes = rng.random_range(0..=3);
        let plane = |_| Plane {
            bytes: rng.random_range(1..30),
            reduction: rng.random::<f64>().powi(3) * 100.0 - 1.0,
        };
        (0..planes).map(plane).collect()
    };
    let bands = (0..3).map(band).collect();
    let weights = (0..=PACKETS).map(|_| rng.random::<f64>().powi(3)).collect();
    (bands, LossPmf::from_weights(weights).unwrap())
}

fn suits(grain: Grain, data: &[Vec<usize>]) -> bool {
    match grain {
        Grain::Uniform => data.concat().windows(2).all(|pair| pair[0] == pair[1]),
        Grain::Subband => data.iter().all(|band| band.windows(2).all(|pair| pair[0] == pair[1])),
        _ => data.iter().all(|band| band.is_sorted()),
    }
}

/// `(bytes, expected reduction)`, by trying each count of losses.
fn outcome(bands: &[Vec<Plane>], loss: &LossPmf, data: &[Vec<usize>]) -> (f64, f64) {
    let (mut bytes, mut reduction) = (0.0, 0.0);
    for (planes, data) in bands.iter().zip(data) {
        let sent = planes.iter().zip(data);
        bytes +=
            sent.clone().map(|(plane, &m)| (plane.bytes * PACKETS) as f64 / m as f64).sum::<f64>();
        for (lost, p) in loss.probabilities().iter().enumerate() {
            let decoded = sent.clone().take_while(|&(_, &m)| m + lost <= PACKETS);
            reduction += p * decoded.map(|(plane, _)| plane.reduction).sum::<f64>();
        }
    }
    (bytes, reduction)
}

/// Every way to give codes in order to the first planes of each band.
fn every_choice(bands: &[Vec<Plane>]) -> Vec<Vec<Vec<usize>>> {
    let Some((last, others)) = bands.split_last() else { return vec![Vec::new()] };
    let digits = |len, number| (0..len).map(|at| number / PACKETS.pow(at) % PACKETS + 1).collect();
    let own: Vec<Vec<usize>> = (0..=last.len() as u32)
        .flat_map(|len| (0..PACKETS.pow(len)).map(move |number| digits(len, number)))
        .filter(|data: &Vec<usize>| data.is_sorted())
        .collect();
    let extend = |start: Vec<_>| {
        own.iter().map(move |data| [&start[..], std::slice::from_ref(data)].concat())
    };
    every_choice(others).into_iter().flat_map(extend).collect()
}

/// The corners of the rising part of the upper hull, by gift wrapping.
fn hull(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let next = |&(x, y): &(f64, f64)| {
        let slope = |point: &(f64, f64)| (point.1 - y) / (point.0 - x);
        let ahead = points.iter().filter(|point| point.0 > x + 1e-9 && point.1 > y + 1e-9);
        ahead.max_by(|a, b| slope(a).total_cmp(&slope(b))).copied()
    };
    std::iter::successors(Some((0.0, 0.0)), next).collect()
}

#[test]
fn the_search_is_optimal_on_the_hull_and_never_overspends() {
    let mut corners = 0;
    for seed in 0..150 {
        let (bands, loss) = random_table(&mut Rng::seed_from_u64(seed));
        let (codes, choices) = (Codes::new(&loss), every_choice(&bands));
        for grain in GRAINS {
            let suited = choices.iter().filter(|data| suits(grain, data));
            let points: Vec<_> = suited.map(|data| outcome(&bands, &loss, data)).collect();
            for (bytes, best) in hull(&points) {
                let found = allocate(&bands, &codes, grain, bytes + 1e-9).unwrap().reduction;
                assert!((found - best).abs() < 1e-9, "seed {seed}, {grain:?}: {found}, not {best}");
                corners += 1;
            }
        }
        for budget in (0..400).step_by(3).map(f64::from) {
            let reductions = GRAINS.map(|grain| {
                let choice = allocate(&bands, &codes, grain, budget).unwrap();
                let (bytes, reduction) = outcome(&bands, &loss, &choice.data);
                assert!(suits(grain, &choice.data) && choice.bytes <= budget);
                assert!((bytes - choice.bytes).abs() + (reduction - choice.reduction).abs() < 1e-9);
                reduction
            });
            assert!(reductions.is_sorted_by(|coarser, finer| *coarser <= finer + 1e-9));
        }
    }
    assert!(corners > 2000);
}

#[test]
fn marginal_analysis_uses_what_the_hull_leaves() -> Result<(), Error> {
    let bands = [[Plane { bytes: 10, reduction: 100.0 }], [Plane { bytes: 3, reduction: 1.0 }]];
    let perfect = Codes::new(&Binomial::new(0.0)?.pmf(4)?);
    for grain in GRAINS {
        assert_eq!(allocate(&bands, &perfect, grain, 5.0)?.data, [vec![], vec![4]]);
        assert_eq!(allocate(&bands, &perfect, grain, f64::INFINITY)?.source_bytes, 13);
    }
    Ok(())
}

#[test]
fn fragments_and_trimming_change_what_counts_as_lost() -> Result<(), Error> {
    let (loss, band) = (Gilbert::new(0.1, 0.6)?.pmf(50)?, [[Plane { bytes: 9, reduction: 1.0 }]]);
    let unprotected = allocate(&band, &Codes::for_fragments(&loss), Grain::Subband, 9.0)?;
    assert!((unprotected.reduction - 0.8).abs() < 1e-12);

    let loss = LossPmf::from_weights(vec![0.6, 0.392, 0.005, 0.003])?;
    let trimmed = without_rarest(&loss, 0.01)?;
    assert!(trimmed.cdf(1) == 1.0 && (trimmed.cdf(0) - 0.6 / 0.992).abs() < 1e-12);
    assert!(without_rarest(&loss, 1.0).is_err());
    Ok(())
}

#[test]
fn bad_tables_are_refused() -> Result<(), Error> {
    let (codes, good) =
        (Codes::new(&Binomial::new(0.1)?.pmf(8)?), Plane { bytes: 1, reduction: 1.0 });
    for bad in [Plane { bytes: 0, ..good }, Plane { reduction: f64::NAN, ..good }] {
        let refusal = allocate(&[[good], [bad]], &codes, Grain::BitPlane, 9.0);
        assert!(matches!(refusal, Err(Error::Entry { index: 1, .. })));
    }
    assert!(allocate(&[[good]], &codes, Grain::BitPlane, f64::NAN).is_err());
    Ok(())
}

#[test]
fn the_estimates_approach_the_best_rate() -> Result<(), Error> {
    for bits in [0.5, 2.0, 4.0] {
        let source = GaussianSource::new(bits)?;
        for packets in [100, 1000, 60_000] {
            let loss = Binomial::new(0.1)?.pmf(packets)?;
            let (best, n) = (source.best_rate(&loss), packets as f64);
            assert!(
                (source.estimated_rate(&loss) - best).abs() < 0.3 / n.sqrt(),
                "{bits} bits, N = {n}"
            );
            assert!((GaussianSource::limiting_rate(&loss) - best).abs() < 0.4 / n.sqrt());
        }
        assert_eq!(source.estimated_rate(&Binomial::new(0.0)?.pmf(9)?), 1.0);
    }
    assert!(GaussianSource::new(0.0).is_err());
    Ok(())
}
