//! Options that choose among the library's parts give the library's packets.

use ulp::{
    Codec, Receiver, Sender,
    allocators::rates::{DynamicProgram, FastOptimal},
};

use crate::Desk;

#[test]
fn the_turbo_scheme_has_its_own_allocators() {
    let desk = Desk::new();
    let sender = Sender::new(64, 64).unwrap().codec(Codec::SPIHT);
    let sender = sender.scheme("turbo:0.05".parse().unwrap());
    for (name, sender) in [
        ("fast", sender.clone()),
        ("exact", sender.clone().rate_allocator(DynamicProgram)),
        ("stankovic", sender.rate_allocator(FastOptimal)),
    ] {
        let options = format!("--codec spiht --scheme turbo --ber 0.05 --allocator {name}");
        assert!(desk.packets(64, &options) == sender.send(&desk.photo).unwrap().packets, "{name}");
    }
    let refused = desk.pipe("send photo.png -o out --allocator stankovic", b"");
    assert!(refused.status == Some(2) && refused.stderr.contains("--scheme turbo"), "{refused:?}");
}

#[test]
fn a_note_is_filled_in_for_pictures_and_files() {
    let desk = Desk::new();
    desk.write("log.txt", "31 km");
    for (input, note) in [("photo.png", "<photo.png>{x}"), ("--raw log.txt", "<log.txt>{x}")] {
        let ran = desk.run(&format!("send {input} -o sent --note <{{name}}>{{gps}}{{x}} --json"));
        assert_eq!(ran.json()["note"], note);
        assert!(ran.stderr.contains("position"), "{ran:?}");
        let mut receiver = Receiver::new();
        desk.read("sent").chunks(256).for_each(|packet| _ = receiver.push(packet).unwrap());
        assert_eq!(receiver.receptions().next().unwrap().note().as_deref(), Some(note));
    }
    for options in [format!("--note {}", "é".repeat(128)), "--note hello --scheme pzw".into()] {
        let refused = desk.pipe(&format!("send photo.png -o out {options}"), b"");
        assert!(refused.status == Some(2) && refused.stderr.contains("note"), "{refused:?}");
    }
}

#[test]
fn a_tuning_picks_its_codec_or_is_refused() {
    let desk = Desk::new();
    let sender = Sender::new(64, 32).unwrap();
    for (options, sender) in [
        ("--tune psnr", sender.clone()),
        ("--quick", sender.clone().quick(true)),
        ("--tune visual", sender.codec(Codec::VISUAL)),
    ] {
        assert!(
            desk.packets(32, options) == sender.send(&desk.photo).unwrap().packets,
            "{options}"
        );
    }
    let stream = desk.run("encode photo.png -o - --bytes 500 --tune visual").stdout;
    assert_eq!(stream, Codec::VISUAL.encode_bare(&desk.photo, 500).unwrap().bytes);
    for command in
        ["send photo.png -o out", "encode photo.png -o out --bytes 500", "simulate photo.png"]
    {
        for (codec, tuning) in [("spiht-ac", "visual"), ("visual", "psnr")] {
            let refused = desk.pipe(&format!("{command} --codec {codec} --tune {tuning}"), b"");
            let is_named = refused.stderr.contains(codec) && refused.stderr.contains(tuning);
            assert!(refused.status == Some(2) && is_named, "{refused:?}");
        }
    }
}
