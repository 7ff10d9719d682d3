//! The ways in which a station could lose pictures or packets.

use std::{fs, net::UdpSocket};

use ulp::{CodecId, Color, Encoded, Profile, QualityCurve, Scheme, Sender, Shape};

use super::{Station, best, name_of, packets_of, picture_of, sender, wait_for};
use crate::Desk;

#[test]
fn an_output_never_replaces_an_input_the_saved_packets_or_a_photograph() {
    let desk = Desk::new();
    let capture = packets_of(&sender(), 0).concat();
    desk.write("air.png", &capture);
    desk.write("log.png", &capture);
    fs::hard_link(desk.path("air.png"), desk.path("alias.png")).unwrap();
    let (before, photo) = (desk.list(""), desk.read("photo.png"));
    for arguments in [
        "air.png -o air.png",
        "air.png -o ./alias.png",
        "air.png -o got.png --latest air.png",
        "air.png -o log.png --save log.png",
        "air.png -o new.png --save ./new.png",
        "air.png -o got.png --latest log.png --save log.png",
        "air.png -o got.png --latest got.png",
        "air.png -o got.png --save photo.png",
        ". -o ./",
        ". -o log.png",
    ] {
        let ran = desk.pipe(&format!("receive {arguments}"), b"");
        assert!(
            ran.status == Some(1) && ran.stderr.contains("would destroy"),
            "{arguments}: {ran:?}"
        );
        assert_eq!((desk.list(""), desk.read("photo.png")), (before.clone(), photo.clone()));
        assert!(desk.read("air.png") == capture && desk.read("log.png") == capture, "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_log_behind_standard_output_is_appended_to() {
    let desk = Desk::new();
    desk.write("air", sender().send_file(b"second\n").unwrap().concat());
    desk.write("log", "first\n");
    assert_eq!(
        Station::start_after("exec >>log", &desk, "receive air -o /dev/stdout").finish(),
        Some(0)
    );
    assert_eq!(desk.read("log"), b"first\nsecond\n");
}

#[test]
#[cfg(target_os = "linux")]
fn under_nohup_a_logout_does_not_end_the_run() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let mut station = Station::start_after("trap '' HUP", &desk, "receive - -o got.png");
    station.feed(&packets[..10]);
    station.until("] 10 ");
    station.signal("HUP");
    for heard in [20, 30] {
        station.feed(&packets[heard - 10..heard]);
        station.until(&format!("] {heard} of 32"));
    }
    assert_eq!(station.finish(), Some(0));
}

#[test]
#[cfg(unix)]
fn a_folder_that_cannot_be_made_again_costs_one_warning_and_no_packet() {
    let desk = Desk::new();
    let pictures = [0, 1, 2].map(|number| packets_of(&sender(), number));
    let mut station = Station::start(&desk, "receive - -o out/ --save log --max-pictures 1");
    station.feed(&pictures[0][..16]);
    station.until("->");
    fs::rename(desk.path("out"), desk.path("moved")).unwrap();
    desk.write("out", "a file in the way");
    station.feed(&pictures.concat()[16..]);
    station.until(&format!("{}] 32 of 32", &name_of(&pictures[2])[..8]));
    assert_eq!(desk.read("log"), pictures.concat().concat());

    fs::remove_file(desk.path("out")).unwrap();
    station.until("can be written again");
    for packets in &pictures {
        assert_eq!(desk.picture(&format!("out/{}", name_of(packets))), best(packets));
    }
    assert_eq!((station.finish(), station.warnings().len()), (Some(0), 1), "{:?}", station.said);
}

#[test]
#[cfg(unix)]
fn a_deleted_folder_comes_back_with_its_pictures_and_saved_packets() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let mut station = Station::start(&desk, "receive - -o out/ --save out/log");
    station.feed(&packets);
    station.until("] 32 of 32");
    fs::rename(desk.path("out"), desk.path("bin")).unwrap();
    fs::remove_file(desk.path("bin/log")).unwrap();
    let picture = format!("out/{}", name_of(&packets));
    wait_for("the picture is written again", || desk.path(&picture).exists());
    assert_eq!(station.finish(), Some(0));
    assert_eq!((desk.picture(&picture), desk.read("out/log")), (best(&packets), packets.concat()));
}

#[test]
fn a_forgotten_slash_is_said_at_the_start_and_loses_nothing() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let mut station = Station::start(&desk, "receive - -o pictures");
    station.until("pictures will go into the folder pictures/");
    station.feed(&packets);
    assert_eq!(station.finish(), Some(0));
    assert_eq!(desk.picture(&format!("pictures/{}", name_of(&packets))), best(&packets));

    let mut station = Station::start(&desk, "receive - -o got.pgn --save log");
    station.until("got.pgn names no picture format");
    station.feed(&packets[..20]);
    station.until("still listening");
    station.feed(&packets[20..]);
    assert_eq!((station.finish(), desk.read("log")), (Some(2), packets.concat()));
}

#[test]
fn after_a_restart_saved_packets_join_a_picture_that_is_heard_again() {
    for framing in ["auto", "kiss", "hex", "base64"] {
        let desk = Desk::new();
        let [first, second] = [0, 1].map(|number| packets_of(&sender(), number));
        let framed = |packets: &[Vec<u8>]| {
            let (framing, mut bytes) =
                (framing.parse::<ulp::packer::Framing>().unwrap(), Vec::new());
            packets.iter().for_each(|packet| framing.write(packet, &mut bytes));
            bytes
        };
        desk.pipe(
            &format!("receive - -o old/ --save log --framing {framing}"),
            &framed(&[&first[..16], &second].concat()),
        );

        // The file keeps its framing, and only what is heard again is decoded.
        let report = desk.pipe("receive - -o new/ --save log --json", &first[12..].concat()).json();
        assert_eq!((&report["packets"], &report["repeated"]), (&16.into(), &4.into()), "{framing}");
        assert_eq!(desk.list("new"), [name_of(&first)]);
        assert_eq!(desk.picture(&format!("new/{}", name_of(&first))), best(&first));
        assert_eq!(desk.read("log"), framed(&[&first[..16], &second, &first[16..]].concat()));
    }
}

#[test]
fn after_a_restart_a_compact_picture_goes_on_and_another_is_not_mixed_with_it() {
    for scheme in [Scheme::Ulp, Scheme::Pzw] {
        let (desk, sender) = (Desk::new(), sender().profile(Profile::Compact).scheme(scheme));
        let [first, second, third] = [0, 1, 2].map(|number| packets_of(&sender, number));
        let options =
            format!("--profile compact --packet-size 100 --scheme {} --save log", scheme.name());
        let expected = |packets| picture_of(sender.receiver(), packets);
        desk.write("log", [&first, &second[..16]].concat().concat());
        assert_eq!(desk.receive(&second[16..].concat(), &options), expected(&second));
        assert_eq!(desk.receive(&third[5..].concat(), &options), expected(&third[5..]));
        if scheme == Scheme::Ulp {
            desk.write("log", second[..3].concat());
            assert_eq!(desk.receive(&third[8..].concat(), &options), expected(&third[8..]));
        }
    }
}

#[test]
fn half_a_compact_packet_at_the_end_of_the_saved_ones_shifts_nothing() {
    let (desk, sender) = (Desk::new(), sender().profile(Profile::Compact));
    let packets = packets_of(&sender, 0);
    let torn = &packets.concat()[..1037];
    desk.write("log", torn);
    desk.receive(&packets[10..].concat(), "--profile compact --packet-size 100 --save log");
    assert_eq!(desk.read("log"), packets.concat());

    // Datagrams give the size, and a stray one must not.
    desk.write("log", torn);
    let arguments = "receive udp://127.0.0.1:0 -o out/ --profile compact --save log";
    let mut station = Station::start(&desk, arguments);
    let (address, socket) =
        (station.until("listening on udp://"), UdpSocket::bind("127.0.0.1:0").unwrap());
    for datagram in [&b"a stray datagram".to_vec()].into_iter().chain(&packets[10..]) {
        socket.send_to(datagram, &address).unwrap();
    }
    wait_for("all packets are saved in step", || desk.read("log") == packets.concat());
}

#[test]
fn more_shared_pictures_than_are_held_are_merged_or_warned_of() {
    let desk = Desk::new();
    let files: Vec<Vec<u8>> = (0..40).map(|seed| ulp_testkit::random_bytes(150, seed)).collect();
    let sent: Vec<_> =
        files.iter().map(|file| Sender::new(4, 100).unwrap().send_file(file).unwrap()).collect();
    for (name, index) in [("a", 0), ("b", 3)] {
        desk.write(
            name,
            sent.iter().flat_map(|packets| packets[index].clone()).collect::<Vec<_>>(),
        );
    }
    let said = desk.pipe("receive a b -o few/ --max-pictures 30", b"").stderr;
    assert_eq!(said.matches("raise --max-pictures").count(), 1, "{said}");
    for (folder, options) in
        [("all", "--max-pictures 40"), ("saved", "--max-pictures 3 --save log")]
    {
        let said = desk.run(&format!("receive a b -o {folder}/ {options}")).stderr;
        let mut got: Vec<_> =
            desk.list(folder).iter().map(|name| desk.read(&format!("{folder}/{name}"))).collect();
        got.retain(|file| files.contains(file));
        assert!(got.len() == 40 && !said.contains("warning"), "{options}: {said}");
    }
}

#[test]
#[cfg(unix)]
fn of_two_stations_in_one_folder_the_better_picture_stays() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    desk.pipe("receive - -o elsewhere/", &packets.concat());
    let mut poorer = Station::start(&desk, "receive - udp://127.0.0.1:0 -o out/");
    wait_for("the folder is made", || desk.path("out").is_dir());

    // This test plays the better station, caught between its look at the folder and its write.
    let (folder, name) = (fs::File::open(desk.path("out")).unwrap(), name_of(&packets));
    folder.lock().unwrap();
    poorer.feed(&packets[..10]);
    std::thread::sleep(std::time::Duration::from_millis(700));
    fs::rename(desk.path(&format!("elsewhere/{name}")), desk.path(&format!("out/{name}"))).unwrap();
    folder.unlock().unwrap();
    poorer.until("which is better already");
    assert_eq!(desk.picture(&format!("out/{name}")), best(&packets));
}

#[test]
fn a_poorer_pass_and_a_picture_heard_again_are_both_said() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let mut station = Station::start(&desk, "receive - -o out/");
    station.feed(&packets);
    station.until("] 32 of 32");
    station.feed(&packets);
    station.until("heard again");
    for (heard, words) in [(10, "better already"), (32, "heard again")] {
        let said = desk.pipe("receive - -o out/", &packets[..heard].concat()).stderr;
        assert!(said.contains(words) && !said.contains("->"), "{said}");
    }
}

/// Packets that claim a grey picture with sides of this length.
fn claim(side: usize) -> Vec<Vec<u8>> {
    let mut stream = Vec::new();
    Shape::new(side, side, Color::Grey, 8).unwrap().write(&mut stream);
    stream.resize(50, 1);
    let stream = Encoded::new(stream, QualityCurve::from_steps([(0, 0.0), (50, 1.0)]).unwrap());
    Sender::new(1, 100).unwrap().send_stream(CodecId(2), &stream).unwrap().packets
}

#[test]
fn a_huge_picture_is_decoded_after_the_others() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    desk.write("air", [claim(3000), packets].concat().concat());
    let said = desk.run("receive air -o out/").stderr;
    assert!(said.find("96×80").unwrap() < said.find("3000×3000").unwrap(), "{said}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_picture_too_large_for_the_memory_is_named_and_skipped() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    desk.write("air", [claim(10_000), packets.clone()].concat().concat());
    // A live station says it at once, and again at its end.
    for (input, lines) in [("air", 1), ("- <air", 2)] {
        let mut station =
            Station::start_after("ulimit -v 600000", &desk, &format!("receive {input} -o out/"));
        assert_eq!((station.finish(), desk.list("out")), (Some(0), vec![name_of(&packets)]));
        assert_eq!(
            station.said.concat().matches("--max-pixels").count(),
            lines,
            "{:?}",
            station.said
        );
    }
}
