use rand::seq::SliceRandom;
use ulp_rs_erasure::{Code, Field, decode, encode};
use ulp_testkit::{random_bytes, rng};

#[test]
fn every_loss_pattern_decodes_exactly_when_enough_is_left() {
    let data: Vec<_> = (0..5).map(|seed| random_bytes(21, seed)).collect();
    let packets = [data.clone(), encode(&data, 4).unwrap()].concat();
    for pattern in 0..1_u32 << 9 {
        let received: Vec<_> =
            packets.iter().enumerate().filter(|(k, _)| pattern >> k & 1 == 1).collect();
        assert_eq!(decode(5, 4, &received).ok(), (received.len() >= 5).then(|| data.clone()));
    }
}

#[test]
fn order_repeats_and_spare_packets_change_nothing() {
    let rng = &mut rng(6);
    for (data, parity) in [(1, 0), (1, 255), (128, 64), (255, 1), (256, 1), (1000, 3000)] {
        let code = Code::new(data, parity).unwrap();
        assert_eq!((code.data(), code.parity(), code.packets()), (data, parity, data + parity));
        assert_eq!(code.field() == Field::Gf256, data + parity <= 256);
        let mut packets = random_bytes(code.packets() * 70, 7);
        let original = packets[..data * 70].to_vec();
        code.encode(&mut packets).unwrap();

        let mut all: Vec<_> = packets.chunks(70).enumerate().collect();
        for count in [data, data + parity / 2] {
            all.shuffle(rng);
            let mut received = [&all[..count], &all[..count / 2]].concat();
            received.shuffle(rng);
            let mut restored = vec![0; original.len()];
            code.decode(&received, &mut restored).unwrap();
            assert_eq!(restored, original);
        }
    }
}
