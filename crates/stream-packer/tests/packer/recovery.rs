use rand::{RngExt, seq::SliceRandom};
use ulp_allocators::Fast;
use ulp_core::{Allocation, Allocator, Assignment, CodecId, LossPmf, Problem, QualityCurve};
use ulp_stream_packer::{Error, Field, Packed, Payloads, Plan};

use crate::{random_bytes, rng};

/// Draws any assignment at all.
struct Random(u64);

impl Allocator for Random {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, ulp_core::Error> {
        let mut rng = rng(self.0);
        let levels: Vec<usize> =
            (0..rng.random_range(1..9)).map(|_| rng.random_range(0..problem.packets())).collect();
        let mut fec: Vec<usize> =
            (0..problem.streams()).map(|_| levels[rng.random_range(0..levels.len())]).collect();
        fec.sort_unstable_by(|a, b| b.cmp(a));
        Ok(Assignment::new(problem.packets(), fec)?.into())
    }
}

fn uniform(packets: usize) -> LossPmf {
    LossPmf::from_weights(vec![1.0; packets + 1]).unwrap()
}

fn plan(
    source: &[u8],
    packets: usize,
    payload: usize,
    allocator: &dyn Allocator,
) -> Result<Plan, Error> {
    let curve =
        QualityCurve::from_steps((0..=source.len()).map(|b| (b, (b as f64).ln_1p()))).unwrap();
    Plan::new(&curve, source.len(), &uniform(packets), payload, allocator, None)
}

fn heard<'a>(packets: usize, payloads: impl IntoIterator<Item = (usize, &'a [u8])>) -> Payloads {
    let mut payloads = payloads.into_iter().peekable();
    let mut heard = Payloads::new(Field::for_packets(packets), payloads.peek().unwrap().1.len());
    payloads.for_each(|(index, payload)| _ = heard.insert(index, payload).unwrap());
    heard
}

/// Feeds the packets in a random order, and checks the result after every `stride` of them.
fn check_growth(source: &[u8], plan: &Plan, sent: &Packed, seed: u64, stride: usize) {
    let packets = plan.assignment().packets();
    let mut arrivals: Vec<_> = sent.payloads().collect();
    arrivals.shuffle(&mut rng(seed));
    let (mut longest, mut promise) = (0, usize::MAX);
    for count in (1..packets).step_by(stride).chain([packets]) {
        let message = heard(packets, arrivals[..count].iter().copied()).unpack().unwrap();
        let repeated = arrivals[..count].iter().rev().chain(&arrivals[..count]).copied();
        assert_eq!(heard(packets, repeated).unpack().unwrap(), message, "order or repeats matter");
        let len = message.as_ref().map_or(0, |message| message.bytes.len());
        assert!(len >= plan.prefix_len(count), "seed {seed}: {count} packets give too little");
        assert!(len >= longest, "seed {seed}: another packet shortened the prefix");
        assert!(count < promise || len > longest, "seed {seed}: the promised packets did not help");
        promise = if len > longest { usize::MAX } else { promise };
        longest = len;
        if let Some(message) = message {
            assert!(source.starts_with(&message.bytes), "seed {seed}: not a true prefix");
            assert_eq!((message.codec, message.packets), (CodecId(200), packets));
            assert_eq!(message.needed.is_none(), len == plan.prefix_len(packets));
            promise = promise.min(message.needed.map_or(usize::MAX, |more| count + more));
        }
    }
}

#[test]
fn any_packets_in_any_order_give_a_growing_true_prefix() {
    let mut planned = 0;
    for seed in 0..400 {
        let mut rng = rng(seed);
        let (packets, payload) = (rng.random_range(1..40), rng.random_range(1..40));
        let source = random_bytes(rng.random_range(0..packets * payload + 9), seed);
        let plan = match plan(&source, packets, payload, &Random(seed)) {
            Err(Error::NoRoom { .. }) => continue,
            plan => plan.unwrap(),
        };
        let sent = plan.pack(CodecId(200), &source, 0..[packets, 256][seed as usize % 2]).unwrap();
        check_growth(&source, &plan, &sent, seed, 1);
        planned += 1;
    }
    assert!(planned > 350);
}

#[test]
fn so_do_the_largest_counts_of_both_fields() {
    for (seed, packets, payload) in
        [(1, 255, 9), (2, 256, 30), (3, 257, 7), (4, 1000, 12), (5, 65_535, 6)]
    {
        let source = random_bytes(packets * payload, seed);
        for allocator in [&Random(seed) as &dyn Allocator, &ulp_allocators::Unprotected] {
            let plan = plan(&source, packets, payload, allocator).unwrap();
            let sent = plan.pack(CodecId(200), &source, 0..packets).unwrap();
            check_growth(&source, &plan, &sent, seed, packets / 3);
        }
    }
}

#[test]
fn with_no_fec_all_before_the_first_loss_comes_back() {
    let source = random_bytes(1000, 1);
    let plan = plan(&source, 20, 50, &ulp_allocators::Unprotected).unwrap();
    let sent = plan.pack(CodecId::RAW, &source, 0..20).unwrap();
    let message = heard(20, sent.payloads().filter(|&(index, _)| index != 7)).unpack().unwrap();
    assert_eq!(message.unwrap().bytes, source[..7 * 50 - plan.table_bytes()]);
}

#[test]
fn payloads_of_the_wrong_length_give_nothing() {
    let source = random_bytes(1000, 1);
    let plan = plan(&source, 20, 50, &ulp_allocators::Unprotected).unwrap();
    let sent = plan.pack(CodecId::RAW, &source, 0..20).unwrap();
    let cut = sent.payloads().map(|(index, payload)| (index, &payload[..49]));
    assert_eq!(heard(20, cut).unpack(), Ok(None));
}

#[test]
fn the_expectation_is_the_mean_over_loss_counts_with_the_table_paid() {
    let source = random_bytes(3000, 1);
    let plan = plan(&source, 60, 50, &Fast).unwrap();
    let curve = QualityCurve::from_steps((0..=3000).map(|b| (b, (b as f64).ln_1p()))).unwrap();
    let sent = plan.pack(CodecId::RAW, &source, 0..61).unwrap();
    // Without packet 0, no stream gives more than it promised.
    let quality = |count| {
        let message = heard(60, sent.payloads().skip(1).take(count)).unpack().unwrap();
        curve.at(message.map_or(0, |message| message.bytes.len()))
    };
    let expected = plan.expected(&curve, &uniform(60));
    assert!((expected - (1..=60).map(quality).sum::<f64>() / 61.0).abs() < 1e-9);
    assert!(expected <= plan.upper_bound().unwrap());
}

#[test]
fn a_floor_holds_with_the_table_paid() {
    let curve = QualityCurve::from_steps((0..=9000).map(|b| (b, (b.max(40) - 40) as f64))).unwrap();
    for packets in [50, 300] {
        let plan = Plan::new(&curve, 9000, &uniform(packets), 30, &Fast, Some(0.9)).unwrap();
        let arrivals = (0..=packets).filter(|&count| plan.prefix_len(count) > 40).count();
        assert!(arrivals as f64 / (packets + 1) as f64 >= 0.9);
    }
}

#[test]
fn packets_of_another_message_are_noticed() {
    let (ours, theirs) = (random_bytes(900, 1), random_bytes(900, 2));
    let plan = plan(&ours, 30, 30, &Fast).unwrap();
    let [ours, theirs] =
        [ours, theirs].map(|source| plan.pack(CodecId::RAW, &source, 0..30).unwrap());
    let mut heard = heard(30, ours.payloads().take(25));
    let (index, foreign) = theirs.payloads().last().unwrap();
    assert!(heard.agrees_with(index, ours.payloads().last().unwrap().1));
    assert!(!heard.agrees_with(index, foreign));
    assert_eq!(heard.insert(3, foreign), Err(Error::Inconsistent));
    heard.insert(index, &foreign.iter().map(|byte| !byte).collect::<Vec<_>>()).unwrap();
    assert_eq!(heard.unpack(), Err(Error::Inconsistent));
}

#[test]
fn forged_tables_never_panic() {
    let mut refused_by_version = 0;
    for seed in 0..5000 {
        // One packet with m₁ = 1 holds the table as it is.
        let mut payload = [&[0, 12][..], &random_bytes(12, seed)].concat();
        payload
            .extend(crc32fast::hash(&[&payload[..], &300u16.to_be_bytes()].concat()).to_le_bytes());
        payload.resize(300, 0);
        let result = heard(9, [(0, &payload[..])]).unpack();
        refused_by_version += usize::from(matches!(result, Err(Error::UnknownVersion(_))));
    }
    // Version 1 is the single bit 1.
    assert!((2300..2700).contains(&refused_by_version));
}
