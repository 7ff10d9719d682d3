//! Bad input gets one line that names the cause, and leaves no file.

use ulp::{CodecId, Color, Encoded, QualityCurve, Sender, Shape};

use crate::Desk;

#[test]
fn each_refusal_is_one_line_and_leaves_nothing() {
    let desk = Desk::new();
    desk.write("notes.txt", "hello\x1B[2J,1\n2,3\n");
    desk.write("cut.png", &desk.read("photo.png")[..900]);
    desk.write("cut.jpg", &include_bytes!("files/progressive.jpg")[..200]);
    desk.write("huge.ppm", "P6\n20000 20000\n255\n");
    desk.run("send photo.png -o sent");
    let before = desk.list("");
    for (arguments, status, words) in [
        ("send missing.png -o out", 1, "missing.png: No such file"),
        ("send cut.png -o out", 1, "cut.png: it is damaged"),
        ("send cut.jpg -o out", 1, "cut short"),
        ("send notes.txt -o out", 1, "--raw"),
        (
            "send huge.ppm -o out",
            1,
            "400000000 pixels, over the limit of 100000000; raise --max-pixels",
        ),
        ("send photo.png -o nowhere/out", 1, "nowhere does not exist"),
        ("send photo.png -o out --packets 0", 1, "use 1 to 65535"),
        ("send photo.png -o out --packets many", 2, "--packets"),
        ("send photo.png -o out --packet-size 9", 1, "try --profile compact"),
        ("send photo.png -o out --packet-size 70000", 1, "use 8 to 65507"),
        ("send photo.png -o out --packets 1 --packet-size 22", 1, "more or larger packets"),
        ("send photo.png -o out --packets 60000 --packet-size 60000", 1, "--max-buffer"),
        ("send photo.png -o out --loss rain:3", 2, "use binomial:P"),
        ("send photo.png -o out --loss gilbert:0.1", 2, "gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS"),
        ("send photo.png -o out --loss binomial:20", 2, "between 0 and 1"),
        ("send photo.png -o out --loss exponential:NaN", 2, "not a number"),
        ("send photo.png -o out --indices 200..300", 1, "0 to 255"),
        ("send photo.png -o out --callsign ../x", 2, "letters, digits"),
        ("send photo.png -o out --scheme turbo", 2, "--ber"),
        ("send photo.png -o out --ber 0.05", 2, "--scheme turbo"),
        ("send photo.png -o - --json", 2, "standard output"),
        ("send photo.png -o udp://127.0.0.1", 1, "HOST:PORT"),
        ("send --raw photo.png -o out --packets 4", 1, "more or larger packets"),
        ("send --raw sent -o out --packet-size 20000", 1, "sent holds ulp packets"),
        ("send --raw sent -o out --packet-size 600 --allocator none", 1, "sent holds ulp packets"),
        ("receive missing -o out.png", 1, "missing: No such file"),
        ("receive sent -o out.xyz", 2, "names no picture format"),
        ("receive sent -o out.png --profile compact", 3, "--packet-size"),
        ("receive sent -o out.png --max-pixels 99", 1, "--max-pixels"),
        ("receive photo.png -o out.png", 3, "no packets were found"),
        ("lose sent -o out --packet-size 255 --loss binomial:0.1", 1, "check --packet-size"),
        ("decode photo.png -o out.png", 1, "neither a stream"),
        ("plan --curve notes.txt", 1, "notes.txt: line 1"),
    ] {
        let ran = desk.pipe(arguments, b"");
        let errors: Vec<&str> =
            ran.stderr.lines().filter(|line| !line.starts_with("photo.png: ")).collect();
        assert!(
            errors.len() == 1 && errors[0].contains(words) && !ran.stderr.contains('\x1B'),
            "{arguments}: {ran:?}"
        );
        assert_eq!((ran.status, desk.list("")), (Some(status), before.clone()), "{arguments}");
    }
}

#[test]
fn packets_that_claim_a_huge_picture_or_an_unknown_codec_are_refused() {
    let desk = Desk::new();
    let mut stream = Vec::new();
    Shape::new(20_000, 20_000, Color::Rgb, 8).unwrap().write(&mut stream);
    stream.resize(50, 1);
    let stream = Encoded::new(stream, QualityCurve::from_steps([(0, 0.0), (50, 1.0)]).unwrap());
    for (codec, words) in [(2, "over the limit"), (99, "codec number 99")] {
        let packets = Sender::new(4, 64).unwrap().send_stream(CodecId(codec), &stream).unwrap();
        desk.write("air", packets.concat());
        let ran = desk.pipe("receive air -o out.png", b"");
        assert!(ran.status == Some(1) && ran.stderr.contains(words), "{ran:?}");
    }
}
