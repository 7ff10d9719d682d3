//! A few points that stand for many weighted ones: the greedy step of Kaufman and Rousseeuw's k-medoids.

use alloc::{vec, vec::Vec};

/// Only the heaviest points can be chosen, which bounds the time.
const CANDIDATES: usize = 48;

/// Chooses points to join those that are `given`, each so that the weighted distance from all points to the nearest
/// chosen one falls most. The most useful come first.
pub fn medoids(
    mut points: Vec<(usize, f64)>,
    given: &[usize],
    distance: impl Fn(usize, usize) -> f64,
) -> impl Iterator<Item = usize> {
    points.sort_by(|a, b| b.1.total_cmp(&a.1));
    let costs_of = |chosen| -> Vec<f64> {
        points.iter().map(|&(point, weight)| weight * distance(chosen, point)).collect()
    };
    let open = points.iter().take(CANDIDATES).filter(|(point, _)| !given.contains(point));
    let mut candidates: Vec<_> = open.map(|&(point, _)| (point, costs_of(point))).collect();
    let mut costs = vec![f64::INFINITY; points.len()];
    for &point in given {
        costs = least(&costs, &costs_of(point)).collect();
    }

    core::iter::from_fn(move || {
        let totals = candidates
            .iter()
            .map(|candidate| (least(&costs, &candidate.1).sum::<f64>(), candidate));
        let (_, &(point, ref its_costs)) = totals.min_by(|a, b| a.0.total_cmp(&b.0))?;
        costs = least(&costs, its_costs).collect();
        candidates.retain(|&(other, _)| other != point);
        Some(point)
    })
}

fn least(a: &[f64], b: &[f64]) -> impl Iterator<Item = f64> {
    a.iter().zip(b).map(|(a, &b)| a.min(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cluster_gets_its_middle_and_no_point_comes_twice() {
        let points =
            vec![(10, 1.0), (11, 1.0), (12, 1.0), (50, 0.1), (90, 4.0), (90, 4.0), (91, 0.5)];
        let distance = |a: usize, b: usize| a.abs_diff(b) as f64;
        let chosen = |given| Vec::from_iter(medoids(points.clone(), given, distance));
        assert_eq!(chosen(&[]), [90, 11, 50, 10, 12, 91]);
        assert_eq!(chosen(&[12, 91]), [90, 50, 10, 11]);
    }
}
