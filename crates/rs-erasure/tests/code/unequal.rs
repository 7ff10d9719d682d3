use std::ops::Range;

use rand::{Rng, RngExt, seq::index::sample};
use ulp_rs_erasure::{Field, Layer};
use ulp_testkit::{random_bytes, rng};

use crate::naive;

const FIELDS: [Field; 2] = [Field::Gf256, Field::Gf65536];

/// Random data, encoded.
struct Grid {
    field: Field,
    layers: Vec<Layer>,
    packet_bytes: usize,
    /// The cells before encoding, with noise where the parity goes.
    before: Vec<u8>,
    cells: Vec<u8>,
}

impl Grid {
    fn new(field: Field, layers: Vec<Layer>, packets: usize) -> Self {
        let packet_bytes = layers.iter().map(|layer| layer.streams).sum();
        let before = random_bytes(packets * packet_bytes, packets as u64);
        let mut cells = before.clone();
        field.encode(&layers, &mut cells).unwrap();
        Self { field, layers, packet_bytes, before, cells }
    }

    /// One wide layer, a few, or many narrow ones of which some are empty.
    fn random(field: Field, most_packets: usize, rng: &mut impl Rng) -> Self {
        let packets = rng.random_range(1..=most_packets);
        let (count, symbols) = [(1, 700), (4, 150), (40, 3)][rng.random_range(0..3)];
        let mut layers: Vec<_> = (0..count)
            .map(|index| Layer {
                streams: rng.random_range(usize::from(index == 0)..=symbols) * field.symbol_bytes(),
                data: rng.random_range(1..=packets),
            })
            .collect();
        layers.sort_by_key(|layer| layer.data);
        Self::new(field, layers, packets)
    }

    fn packets(&self) -> usize {
        self.cells.len() / self.packet_bytes
    }

    fn packet(&self, index: usize) -> &[u8] {
        &self.cells[index * self.packet_bytes..][..self.packet_bytes]
    }

    /// Each layer's data packets and columns.
    fn columns(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.layers.iter().scan(0, |end, layer| {
            *end += layer.streams;
            Some((layer.data, *end - layer.streams..*end))
        })
    }

    /// Checks that the data is untouched, and that the packets `indices` are what Lagrange's formula gives.
    fn check_definition(&self, indices: &[usize]) {
        for (data, columns) in self.columns() {
            let rows = self.before.chunks(self.packet_bytes).take(data);
            let known: Vec<_> = rows.map(|row| &row[columns.clone()]).enumerate().collect();
            assert!(known.iter().all(|&(k, cells)| cells == &self.packet(k)[columns.clone()]));
            for &x in indices {
                let expected = naive::packet(self.field, &known, x);
                assert_eq!(self.packet(x)[columns.clone()], expected, "{x} of {:?}", self.layers);
            }
        }
    }

    /// Checks that `count` random packets restore every packet of every layer that has at most as many data packets.
    fn check_recovery(&self, count: usize, rng: &mut impl Rng) {
        let indices = sample(rng, self.packets(), count);
        let known: Vec<_> = indices.iter().map(|index| (index, self.packet(index))).collect();
        let wanted: Vec<_> = (0..self.packets()).collect();
        let mut out = vec![0xA5; self.cells.len()];
        self.field.interpolate(&known, &wanted, &mut out).unwrap();
        let layers = self.layers.iter().filter(|layer| layer.data <= count);
        let sure: usize = layers.map(|layer| layer.streams).sum();
        for (index, packet) in out.chunks(self.packet_bytes).enumerate() {
            assert_eq!(packet[..sure], self.packet(index)[..sure], "{index} of {:?}", self.layers);
        }
    }
}

#[test]
fn every_small_shape_matches_the_definition() {
    for (field, packets) in FIELDS.iter().flat_map(|&f| (1..=18).map(move |packets| (f, packets))) {
        for (least, most) in (1..=packets).flat_map(|most| (1..=most).map(move |m| (m, most))) {
            let layers = [least, most].map(|data| Layer { streams: 2, data });
            Grid::new(field, layers.into(), packets).check_definition(&Vec::from_iter(0..packets));
        }
    }
}

#[test]
fn random_plans_match_the_definition_and_any_m_packets_restore_a_layer() {
    let rng = &mut rng(1);
    for (field, most) in [(Field::Gf256, 20), (Field::Gf256, 256), (Field::Gf65536, 600)] {
        for _ in 0..40 {
            let grid = Grid::random(field, most, rng);
            grid.check_definition(&[rng.random_range(0..grid.packets()), grid.packets() - 1]);
            for layer in grid.layers.iter().step_by(7) {
                grid.check_recovery(layer.data, rng);
            }
        }
    }
}

#[test]
fn a_packet_does_not_depend_on_how_many_are_made() {
    let rng = &mut rng(2);
    for field in FIELDS.repeat(30) {
        let grid = Grid::random(field, 256, rng);
        let mut longer = grid.before.clone();
        let packets = rng.random_range(grid.packets()..=field.points().min(1100));
        longer.resize(packets * grid.packet_bytes, 0xFF);
        field.encode(&grid.layers, &mut longer).unwrap();
        assert!(longer.starts_with(&grid.cells));
    }
}

#[test]
fn interpolation_matches_lagrange_on_any_points() {
    let rng = &mut rng(3);
    let domains = [(Field::Gf256, 256), (Field::Gf65536, 128), (Field::Gf65536, 65_536)];
    for (field, points) in domains.repeat(25) {
        let packet_bytes = rng.random_range(1..150) * field.symbol_bytes();
        let count = rng.random_range(1..100);
        let bytes = random_bytes(count * packet_bytes, rng.next_u64());
        let known: Vec<_> =
            sample(rng, points, count).iter().zip(bytes.chunks(packet_bytes)).collect();
        let mut wanted: Vec<_> = (0..20).map(|_| rng.random_range(0..points)).collect();
        wanted.extend([wanted[0], known[0].0, points - 1]);

        let mut out = vec![0xA5; wanted.len() * packet_bytes];
        field.interpolate(&known, &wanted, &mut out).unwrap();
        let expected = wanted.iter().flat_map(|&x| naive::packet(field, &known, x));
        assert_eq!(out, expected.collect::<Vec<_>>());
    }
}

#[test]
fn codes_reach_the_last_point_of_each_field() {
    let rng = &mut rng(4);
    for (field, packets) in FIELDS.iter().flat_map(|&f| [(f, f.points() - 1), (f, f.points())]) {
        let data = [1, 3, 100, packets / 2, packets / 2 + 1, packets - 1, packets];
        let layers = data.map(|data| Layer { streams: 10, data });
        let grid = Grid::new(field, layers.into(), packets);
        data.iter().for_each(|&count| grid.check_recovery(count, rng));
        Grid::new(field, layers[..3].into(), packets).check_definition(&[packets / 3, packets - 1]);
    }
}

#[test]
fn long_packets_and_hundreds_of_layers_cross_strips() {
    let rng = &mut rng(5);
    for (field, packets) in [(Field::Gf256, 256), (Field::Gf65536, 300)] {
        let layers = (1..=packets).map(|data| Layer { streams: 2 + data % 9 * 4, data });
        let grid = Grid::new(field, layers.collect(), packets);
        grid.check_definition(&[packets - 1]);
        [2, 77, packets - 1].iter().for_each(|&count| grid.check_recovery(count, rng));

        // Little parity and much parity take different algorithms.
        for packets in [11, 16] {
            let grid = Grid::new(field, vec![Layer { streams: 65_506, data: 10 }], packets);
            grid.check_definition(&[10, packets - 1]);
            grid.check_recovery(10, rng);
        }
    }
}
