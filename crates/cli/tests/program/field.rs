//! What goes wrong on real links.

use rand::seq::SliceRandom;
use ulp::{Color, Picture, Sender};
use ulp_testkit::{random_bytes, rng};

use crate::Desk;

#[test]
fn six_hundred_pictures_and_a_restart_give_six_hundred_files() {
    let desk = Desk::new();
    let picture = |number: u16| Picture::from_u8(2, 1, Color::Grey, &number.to_be_bytes()).unwrap();
    let packets = |number| Sender::new(3, 64).unwrap().send(&picture(number)).unwrap().concat();
    desk.write("air", (0..300).chain(250..600).flat_map(packets).collect::<Vec<_>>());
    desk.run("receive air -o out/ --max-pictures 16");
    let mut shown: Vec<_> =
        desk.list("out").iter().map(|name| desk.picture(&format!("out/{name}")).to_u8()).collect();
    shown.sort();
    assert!(shown.into_iter().eq((0..600).map(|number| picture(number).to_u8())));
}

#[test]
fn a_file_is_replaced_only_by_a_better_version_of_itself() {
    let desk = Desk::new();
    let packets = desk.packets(100, "--loss uniform:0.8");
    let quality_after = |heard: &[Vec<u8>]| {
        desk.pipe("receive - -o out/", &heard.concat());
        assert_eq!(desk.list("out").len(), 1);
        desk.psnr(&format!("out/{}", desk.list("out")[0]))
    };
    let (poor, good) = (quality_after(&packets[40..]), quality_after(&packets));
    assert!(good > poor + 1.0);
    assert_eq!(quality_after(&packets[40..]), good);

    let name = format!("out/{}", desk.list("out")[0]);
    desk.write(&name, "someone's notes");
    desk.pipe("receive - -o out/", &packets.concat());
    assert_eq!((desk.read(&name), desk.list("out").len()), (b"someone's notes".to_vec(), 2));
}

#[test]
fn pictures_dropped_for_memory_are_written_first() {
    let desk = Desk::new();
    let unfinished = |number: usize| {
        desk.packets(100, &format!("--packets {} --codec spiht", 30 + number))[10..].concat()
    };
    desk.write("air", (0..12).flat_map(unfinished).collect::<Vec<_>>());
    desk.run("receive air -o out/ --max-buffer 5000");
    assert_eq!(desk.list("out").len(), 12);
}

#[test]
fn the_callsign_is_in_any_single_packet_and_never_in_a_name() {
    let desk = Desk::new();
    let packets = desk.packets(100, "--callsign ea4/n0call-11");
    let ran = desk.pipe("receive - -o out/ --json", &packets[63]);
    assert_eq!(
        (ran.status, &ran.json()["pictures"][0]["callsign"]),
        (Some(3), &"EA4/N0CALL-11".into())
    );
    assert!(ran.stderr.contains("more needed"), "{}", ran.stderr);
    desk.pipe("receive - -o out/", &packets.concat());
    assert!(
        desk.list("out")[0].strip_suffix(".png").unwrap().chars().all(|c| c.is_ascii_hexdigit())
    );
}

#[test]
fn passes_are_saved_and_merged() {
    let desk = Desk::new();
    let mut packets = desk.packets(100, "");
    packets.shuffle(&mut rng(1));
    let union = desk.receive(&packets[..40].concat(), "");
    desk.pipe("receive - -o first.png --save log", &packets[..25].concat().repeat(3));
    assert_eq!(desk.read("log"), packets[..25].concat());
    desk.write("second", packets[15..40].concat());
    desk.run("receive log second -o merged.png --save log");
    assert_eq!((desk.picture("merged.png"), desk.read("log").len()), (union, 40 * 100));
}

#[test]
fn every_whole_packet_counts_amid_junk() {
    let desk = Desk::new();
    let packets = desk.packets(77, "--packets 20");
    let mut air = Vec::new();
    for (seed, packet) in (0..).zip(&packets) {
        air.extend([&random_bytes(seed as usize * 7, seed), &packet[..30], packet].concat());
    }
    let report = desk.pipe("receive - -o got.png --json", &air).json();
    assert_eq!((&report["packets"], &report["skipped"]), (&20.into(), &20.into()));
    assert_eq!(desk.picture("got.png"), desk.receive(&packets.concat(), ""));
}

#[test]
fn text_and_kiss_links_give_the_same_picture() {
    let desk = Desk::new();
    for profile in ["--profile standard", "--profile compact"] {
        let plain = desk
            .receive(&desk.packets(100, profile).concat(), &format!("{profile} --packet-size 100"));
        let framed = |framing| {
            desk.run(&format!(
                "send photo.png -o - --packet-size 100 {profile} --framing {framing}"
            ))
            .stdout
        };
        let log = String::from_utf8(framed("base64"))
            .unwrap()
            .replace('\n', "\r\n\r\nhello from the balloon\r\n");
        assert_eq!(desk.receive(log.as_bytes(), &format!("{profile} --framing base64")), plain);
        assert_eq!(desk.receive(&framed("kiss"), &format!("{profile} --framing kiss")), plain);
    }
    let file = [0xC0, 0xDB].repeat(900);
    let frames = desk.pipe("send --raw - -o - --framing kiss", &file).stdout;
    assert_eq!(desk.pipe("receive - -o - --framing kiss", &frames).stdout, file);
}

#[test]
fn several_pictures_share_a_link() {
    let desk = Desk::new();
    ulp_testkit::pictures::save(&ulp_testkit::pictures::text(64, 64, 1), desk.path("text.png"))
        .unwrap();
    let report = desk.run("send photo.png text.png -o air --packets 20 --json").json();
    desk.run("receive air -o out/");
    for (place, width) in [120, 64].into_iter().enumerate() {
        let tag = report["pictures"][place]["tag"].as_str().unwrap();
        assert_eq!(desk.picture(&format!("out/{tag}.png")).width(), width);
    }
    assert!(desk.run("receive air -o one.png").stderr.contains("several pictures"));
}
