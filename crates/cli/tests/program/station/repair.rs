//! Damaged packets through the program.

use ulp::{
    loss::Exponential,
    packer::{Format, Packet},
};

use super::{best, name_of, packets_of, sender};
use crate::Desk;

/// The packets with a wrong byte in each of the first twelve, each in another stream.
fn damaged(packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut packets = packets.to_vec();
    packets.iter_mut().take(12).enumerate().for_each(|(index, packet)| packet[10 + index] ^= 0x40);
    packets
}

#[test]
fn damaged_packets_are_repaired_and_counted_unless_that_is_off() {
    let sender = sender().loss(Exponential::new(0.2).unwrap());
    let (desk, packets) = (Desk::new(), packets_of(&sender, 0));
    desk.write("air", damaged(&packets).concat());
    let ran = desk.run("receive air -o got.png --json");
    let report = ran.json();
    assert_eq!((&report["packets"], &report["repaired"]), (&20.into(), &12.into()));
    assert_eq!(report["pictures"][0]["repaired"], 12);
    assert!(ran.stderr.contains("32 of 32 packets (12 repaired)"), "{}", ran.stderr);
    assert_eq!(desk.picture("got.png"), best(&packets));

    assert_eq!(desk.run("receive air -o got.png --json --no-repair").json()["repaired"], 0);
    assert_eq!(desk.picture("got.png"), best(&packets[12..]));
    assert_ne!(best(&packets), best(&packets[12..]));
}

#[test]
fn damaged_packets_are_saved_and_help_after_a_restart() {
    for options in ["", "--no-repair"] {
        let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
        let heard = damaged(&packets);
        desk.pipe(&format!("receive - -o first.png --save log {options}"), &heard[..16].concat());
        assert_eq!(desk.read("log").len(), 1600, "{options}");
        assert_eq!(desk.receive(&heard[16..].concat(), "--save log"), best(&packets), "{options}");
    }
}

#[test]
fn a_clean_pass_replaces_a_picture_that_a_wrong_packet_spoiled() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let mut heard = packets.clone();
    let wrong = Packet::parse(&packets[3]).unwrap();
    let mut payload = wrong.payload.to_vec();
    payload[20..].iter_mut().for_each(|byte| *byte ^= 0x55);
    let format = Format::new(ulp::Profile::Standard, 32, 100, None).unwrap();
    heard[3] = format.write(wrong.label.unwrap(), 3, &payload).unwrap();

    let file = format!("out/{}", name_of(&packets));
    desk.pipe("receive - -o out/ --no-repair", &heard.concat());
    assert_ne!(desk.picture(&file), best(&packets));
    desk.pipe("receive - -o out/", &packets.concat());
    assert_eq!((desk.picture(&file), desk.list("out").len()), (best(&packets), 1));
}
