//! Who sent a picture and when, and which is the newest.

use std::time::SystemTime;

use ulp_files::PngHeader;

use super::{Station, best, name_of, packets_of, sender};
use crate::Desk;

#[test]
fn the_note_callsign_and_time_are_in_the_json_and_the_png_and_stay_text() {
    let (desk, note) = (Desk::new(), "../é \x1B[2J\u{9B}31m\r\nerror: \u{202E}<b>");
    let packets = packets_of(&sender().note(note).callsign("N0CALL".parse().unwrap()), 0);
    let now = || humantime::format_rfc3339_millis(SystemTime::now()).to_string();
    for (output, file) in
        [("got.png", "got.png".into()), ("out/", format!("out/{}", name_of(&packets)))]
    {
        let before = now();
        let ran = desk.pipe(&format!("receive - -o {output} --json"), &packets.concat());
        let picture = &ran.json()["pictures"][0];
        let heard_at = picture["heard_at"].as_str().unwrap();
        assert!(
            picture["note"] == note && *before <= *heard_at && *heard_at <= *now(),
            "{picture}"
        );

        let png = PngHeader::read(desk.path(&file)).unwrap();
        let text = ["Comment", "Author", "Creation Time"].map(|keyword| png.get(keyword));
        assert_eq!(text, [note, "N0CALL", heard_at].map(Some));
        for printed in [ran.stderr, String::from_utf8(ran.stdout).unwrap()] {
            assert!(printed.contains("../é") && !printed.contains("\nerror"), "{printed}");
            assert!(!printed.contains(['\x1B', '\u{9B}', '\r', '\u{202E}']), "{printed:?}");
        }
    }
}

#[test]
fn latest_holds_the_newest_picture_at_its_best_so_far() {
    let desk = Desk::new();
    let [first, second] = [0, 1].map(|number| packets_of(&sender(), number));
    for output in ["out/", "fullest.png"] {
        let mut station = Station::start(&desk, &format!("receive - -o {output} --latest now.png"));
        for (heard, total, newest) in [
            (&first[..20], 20, &first[..20]),
            (&second[..1], 1, &first[..20]),
            (&second[1..14], 14, &second[..14]),
            (&first[20..], 32, &second[..14]),
            (&second[14..24], 24, &second[..24]),
        ] {
            station.feed(heard);
            station.until(&format!("] {total} "));
            assert_eq!(desk.picture("now.png"), best(newest), "{output} after {total} packets");
        }
    }
    // A poorer pass is the newest, and the folder has its best.
    desk.pipe("receive - -o out/ --latest now.bmp", &first[..14].concat());
    assert_eq!(desk.picture("now.bmp"), best(&first));
}
