//! Each command's main job.

use ulp::Codec;
use ulp_testkit::random_bytes;

use crate::Desk;

#[test]
fn a_picture_goes_through_send_lose_and_receive() {
    let desk = Desk::new();
    let plan = desk.run("send photo.png -o sent --packets 40 --packet-size 128 --json").json();
    assert_eq!(desk.read("sent").len(), 40 * 128);
    assert_eq!(plan["fec"].as_array().unwrap().len(), 128 - 12);
    desk.run("lose sent -o heard --packet-size 128 --loss binomial:45% --seed 3");
    desk.run("lose sent -o again --packet-size 128 --loss binomial:0.45 --seed 3");
    assert_eq!(desk.read("heard"), desk.read("again"));
    let heard = desk.run("receive heard -o some.png --json").json();
    assert_eq!(heard["pictures"][0]["packets"], desk.read("heard").len() / 128);
    desk.run("receive sent -o all.png");
    assert!(25.0 < desk.psnr("some.png") && desk.psnr("some.png") < desk.psnr("all.png"));
    assert!(plan["expected"].as_f64().unwrap() < desk.psnr("all.png"));
}

#[test]
fn every_scheme_works_in_both_profiles() {
    let desk = Desk::new();
    for scheme in ["ulp", "pzw", "subband", "interleave"] {
        for (profile, told) in [("standard", ""), ("compact", "--packet-size 100 --scheme")] {
            let mut packets = desk.packets(
                100,
                &format!("--scheme {scheme} --profile {profile} --loss binomial:0.02"),
            );
            packets.remove(40);
            desk.receive(
                &packets.concat(),
                &format!(
                    "--profile {profile} {told} {}",
                    if told.is_empty() { "" } else { scheme }
                ),
            );
            assert!(desk.psnr("got.png") > 25.0, "{scheme}, {profile}: {}", desk.psnr("got.png"));
        }
    }
}

#[test]
fn turbo_packets_survive_the_planned_noise_and_never_give_a_corrupt_picture() {
    let desk = Desk::new();
    let options = "--scheme turbo --ber 0.05 --packets 24 --packet-size 256";
    desk.run(&format!("send photo.png -o sent {options}"));
    desk.run("lose sent -o noisy --packet-size 256 --ber 0.05");
    desk.run(&format!("receive noisy -o got.png {options}"));
    assert!(desk.psnr("got.png") > 30.0);
    desk.run("lose sent -o ruined --packet-size 256 --ber 0.2");
    assert_eq!(desk.pipe(&format!("receive ruined -o none.png {options}"), b"").status, Some(3));
}

#[test]
fn every_prefix_of_a_bare_stream_is_a_picture_or_asks_for_more() {
    let desk = Desk::new();
    for codec in Codec::ALL {
        let stream =
            desk.run(&format!("encode photo.png -o - --bytes 3000 --codec {codec}")).stdout;
        assert!((2700..=3000).contains(&stream.len()), "{codec}");
        let mut best = 0.0;
        for len in [0, 1, 2, 3, 1200, stream.len()] {
            let ran = desk.pipe("decode - -o got.ppm", &stream[..len]);
            if len < 1200 {
                assert!(
                    ran.status == Some(3) && ran.stderr.contains("need more bytes"),
                    "{codec}: {ran:?}"
                );
            } else {
                assert_eq!(ran.status, Some(0), "{codec}: {ran:?}");
                assert!(
                    desk.psnr("got.ppm") > std::mem::replace(&mut best, desk.psnr("got.ppm")),
                    "{codec}"
                );
            }
        }
    }
}

#[test]
fn what_arrived_of_jpeg_2000_can_be_kept_as_a_codestream() {
    let desk = Desk::new();
    let shown = desk.receive(&desk.packets(100, "--codec jpeg2000")[28..].concat(), "");
    desk.pipe("receive - -o got.j2k", &desk.packets(100, "--codec jpeg2000")[28..].concat());
    assert!(desk.read("got.j2k").ends_with(&[0xFF, 0xD9]));
    desk.run("decode got.j2k -o decoded.png");
    assert_eq!(desk.picture("decoded.png"), shown);
}

#[test]
fn a_raw_file_comes_back_whole_or_as_a_prefix_that_says_so() {
    let (desk, file) = (Desk::new(), random_bytes(3000, 1));
    desk.write("file", &file);
    desk.write("curve.csv", "bytes,quality\n500,10\n3000,20\n");
    let packets = desk.run("send --raw file --curve curve.csv -o - --packets 40 --packet-size 150 --loss uniform:0.9").stdout;
    assert_eq!(desk.pipe("receive - -o -", &packets).stdout, file);
    let part = desk.pipe("receive - -o part --json", &packets[25 * 150..]);
    assert!(
        part.stderr.contains("not the whole file") && part.json()["pictures"][0]["whole"] == false
    );
    assert!(desk.read("part").len() >= 500 && file.starts_with(&desk.read("part")));
}

#[test]
fn plan_finds_the_optimum_of_a_case_worked_by_hand() {
    let desk = Desk::new();
    desk.write("curve.csv", "bytes,quality\n0,1\n1,11\n3,17\n");
    desk.write("pmf.txt", "2\n1\n1\n");
    for allocator in ["fast", "exact", "hill-climb"] {
        let options = "--curve curve.csv --packets 2 --streams 2 --loss pmf:pmf.txt --json";
        let plan = desk.run(&format!("plan {options} --allocator {allocator}")).json();
        assert_eq!(plan["fec"], serde_json::json!([1, 0]));
        assert_eq!(plan["expected"], 0.5 * 17.0 + 0.25 * 11.0 + 0.25 * 1.0);
    }
}

#[test]
fn simulate_measures_real_packets_and_fills_a_folder() {
    let desk = Desk::new();
    let options = "--packets 20 --packet-size 120 --codec spiht-ac";
    let results =
        desk.run(&format!("simulate photo.png {options} --scheme ulp,pzw -o out --json")).json();
    desk.run(&format!("send photo.png -o sent {options}"));
    desk.run("receive sent -o got.png");
    assert_eq!(results["results"][0]["psnr_db"][0], desk.psnr("got.png"));
    let files = [
        "loss.csv",
        "loss.svg",
        "pictures.png",
        "received.csv",
        "received.svg",
        "streams.csv",
        "streams.svg",
    ];
    assert_eq!(desk.list("out"), files);
}

#[test]
fn the_demo_shows_unequal_protection_outlasting_the_others() {
    let desk = Desk::new();
    let table = String::from_utf8(desk.run("demo -o out").stdout).unwrap();
    let rows = table.lines().filter(|line| line.contains(" protection"));
    let numbers = |row: &str| row.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let db: Vec<Vec<f64>> = rows.map(numbers).collect();
    assert!(db[0][3] > db[1][3] + 5.0 && db[0][2] > db[2][2] + 5.0, "{table}");
    assert!(desk.picture("out/demo.png").width() > 1000);
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let desk = Desk::new();
    for command in [
        "",
        "demo",
        "send",
        "receive",
        "lose",
        "simulate",
        "plan",
        "encode",
        "decode",
        "completions",
    ] {
        assert!(
            String::from_utf8(desk.run(&format!("{command} --help")).stdout)
                .unwrap()
                .contains("\nExample")
        );
    }
    assert!(
        String::from_utf8(desk.run("completions bash").stdout).unwrap().contains("--packet-size")
    );
}
