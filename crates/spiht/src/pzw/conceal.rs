//! Guesses for the smooth coefficients of lost trees. Their details stay zero.

use alloc::{vec, vec::Vec};

use crate::forest::Forest;

/// The offsets of the eight neighbours, and their weights.
const NEIGHBOURS: [(isize, isize, f32); 8] = [
    (-1, 0, 1.0),
    (1, 0, 1.0),
    (0, -1, 1.0),
    (0, 1, 1.0),
    (-1, -1, 0.2),
    (1, -1, 0.2),
    (-1, 1, 0.2),
    (1, 1, 0.2),
];
/// Rounds in which guesses next to each other are evened out.
const SMOOTHING_ROUNDS: usize = 4;

/// Gives each lost tree the weighted mean of its neighbours, working inward from those that `arrived`.
pub(super) fn fill_lost_trees(forest: &Forest, arrived: &[bool], coefficients: &mut [f32]) {
    let smooth = forest.smooth();
    let neighbours = |place: usize| {
        NEIGHBOURS.into_iter().filter_map(move |(dx, dy, weight)| {
            let x = (place % smooth.width).checked_add_signed(dx).filter(|&x| x < smooth.width)?;
            let y = (place / smooth.width).checked_add_signed(dy).filter(|&y| y < smooth.height)?;
            Some((y * smooth.width + x, weight))
        })
    };

    // Breadth first, so that each lost tree has a neighbour nearer to the ones that arrived.
    let mut queue: Vec<usize> = (0..arrived.len()).filter(|&place| arrived[place]).collect();
    let mut distances = vec![u32::MAX; arrived.len()];
    queue.iter().for_each(|&place| distances[place] = 0);
    let (first_lost, mut next) = (queue.len(), 0);
    while let Some(&place) = queue.get(next) {
        for (neighbour, _) in neighbours(place) {
            if distances[neighbour] == u32::MAX {
                distances[neighbour] = distances[place] + 1;
                queue.push(neighbour);
            }
        }
        next += 1;
    }

    let index = |place: usize| smooth.index(place % smooth.width, place / smooth.width);
    for component in coefficients.chunks_exact_mut(forest.shape.pixels()) {
        for round in 0..=SMOOTHING_ROUNDS {
            for &place in &queue[first_lost..] {
                let usable = neighbours(place)
                    .filter(|&(at, _)| round > 0 || distances[at] < distances[place]);
                let (sum, weights) = usable.fold((0.0, 0.0), |(sum, weights), (at, weight)| {
                    (sum + weight * component[index(at)], weights + weight)
                });
                component[index(place)] = sum / weights;
            }
        }
    }
}
