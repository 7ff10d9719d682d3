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

#[test]
fn the_receiver_says_when_an_interleaved_header_is_lost_with_its_copy() {
    let desk = Desk::new();
    let packets = desk.packets(48, "--packets 80 --scheme interleave --block-size 8");
    // A header payload follows the 8 bytes of the packet's own header, and starts with the count of chunks.
    let chunks = usize::from(packets[0][8]);
    let hear = |lost: [usize; 2]| {
        let heard = packets.iter().enumerate().filter(|(index, _)| !lost.contains(index));
        let heard: Vec<u8> = heard.flat_map(|(_, packet)| packet.clone()).collect();
        let ran = desk.pipe("receive - -o got.png --json", &heard);
        (ran.json()["pictures"][0]["lacks_header"].as_bool(), ran.stderr)
    };
    let (lacks_header, said) = hear([3, chunks + 3]);
    assert_eq!(lacks_header, Some(true));
    assert!(said.contains("part of its header was lost"), "{said}");
    let (lacks_header, said) = hear([3, chunks + 4]);
    assert_eq!(lacks_header, Some(false));
    assert!(!said.contains("header"), "{said}");
}
