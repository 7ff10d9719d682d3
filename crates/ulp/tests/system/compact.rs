//! Compact packets, which have neither a tag nor a CRC.

use rand::seq::SliceRandom;
use ulp::{Encoded, Profile, Receiver, Scheme, Sender};
use ulp_testkit::{pictures, random_bytes, rng};

use crate::{
    hear,
    repair::{noisy, prefix_len, send, source},
};

fn sender(packets: usize, packet_bytes: usize) -> Sender {
    Sender::new(packets, packet_bytes).unwrap().profile(Profile::Compact)
}

/// The packets of each reception, by index.
fn maps(receiver: &Receiver) -> Vec<Vec<ulp::PacketState>> {
    receiver.receptions().map(ulp::Reception::packet_map).collect()
}

/// Checks that these transmissions in a row give what each gives alone.
fn check_parted(sender: &Sender, heard: &[Vec<Vec<u8>>]) {
    let alone: Vec<_> = heard.iter().flat_map(|one| maps(&hear(sender.receiver(), one))).collect();
    assert_eq!(alone.len(), heard.len());
    assert_eq!(maps(&hear(sender.receiver(), heard.concat())), alone);
}

#[test]
fn pictures_back_to_back_are_parted_where_the_index_fell() {
    let photos = [pictures::camera(), pictures::astronaut(), pictures::rocket()]
        .map(|photo| pictures::crop(&photo, 96, 96));
    let sources = |sender: &Sender| [1, 2, 3].map(|seed| send(sender, &source(9000, seed)));
    let (narrow, wide, pzw) = (sender(64, 48), sender(300, 24), sender(40, 48).scheme(Scheme::Pzw));
    let pzw_sent = photos.map(|photo| pzw.send(&photo).unwrap());
    for (sender, sent) in [(&narrow, sources(&narrow)), (&wide, sources(&wide)), (&pzw, pzw_sent)] {
        for seed in 0..60 {
            let loss = [0.3, 0.5][seed as usize % 2];
            let heard = [0, 1, 2].map(|i| noisy(&sent[i], loss, 0.0, 3 * seed + i as u64));
            check_parted(sender, &heard);
        }
    }
}

#[test]
fn shuffled_and_repeated_captures_stay_one_picture() {
    for sender in [sender(64, 48), sender(300, 24)] {
        let [first, second] = [1, 2].map(|seed| send(&sender, &source(9000, seed)));
        for seed in 0..30 {
            let passes: Vec<_> =
                (0..3).flat_map(|pass| noisy(&first, 0.6, 0.0, seed * 3 + pass)).collect();
            check_parted(&sender, &[passes.clone(), noisy(&second, 0.3, 0.0, seed)]);
            let mut shuffled = passes;
            shuffled.shuffle(&mut rng(seed));
            check_parted(&sender, &[shuffled]);
        }
    }
}

#[test]
fn files_that_differ_in_one_byte_are_not_taken_for_damage() {
    let (sender, first) = (sender(30, 40), random_bytes(400, 1));
    for seed in 0..100 {
        let mut second = first.clone();
        second[4 * seed as usize] ^= 1;
        let sent = [&first, &second].map(|file| sender.send_file(file).unwrap());
        let heard = [noisy(&sent[0], 0.2, 0.0, seed), sent[1].to_vec()].concat();
        let receiver = hear(sender.receiver(), heard);
        let files: Vec<_> = receiver.receptions().map(|one| one.file().unwrap().unwrap()).collect();
        assert_eq!(files, [first.clone(), second]);
    }
}

#[test]
fn one_damaged_packet_is_repaired_wherever_it_is() {
    let (sender, source) = (sender(64, 100), source(6400, 1));
    let sent = send(&sender, &source);
    let damages: [fn(&mut [u8]); 4] = [
        |packet| packet[1] ^= 1,
        |packet| packet[99] ^= 0xFF,
        |packet| packet[0] ^= 0x20,
        |packet| packet[1..].copy_from_slice(&random_bytes(99, 1)),
    ];
    for (index, damage) in (0..64).flat_map(|index| damages.map(|damage| (index, damage))) {
        let mut heard = sent.to_vec();
        damage(&mut heard[index]);
        let len = prefix_len(&hear(sender.receiver(), heard), &source);
        assert_eq!(Some(len), sent.sure_bytes(64), "packet {index}");
    }
}

#[test]
fn a_noisy_link_gives_true_prefixes_of_pictures_back_to_back() {
    let (sender, sources) = (sender(64, 256), [1, 2].map(|seed| source(16_000, seed)));
    let sent = sources.each_ref().map(|source| send(&sender, source));
    let mut shares = 0.0;
    for seed in 0..40 {
        let heard = [0, 1].map(|i| noisy(&sent[i], 0.1, 0.001, 2 * seed + i as u64));
        let receiver = hear(sender.receiver(), heard.concat());
        for message in receiver.receptions().filter_map(|one| one.message().ok()?) {
            let is_its = |source: &Encoded| source.bytes.starts_with(&message.bytes);
            assert!(sources.iter().any(is_its), "seed {seed}: a wrong byte");
            shares += message.bytes.len() as f64 / sent[0].sure_bytes(64).unwrap() as f64;
        }
    }
    assert!(shares / 80.0 > 0.85, "{shares}");
}
