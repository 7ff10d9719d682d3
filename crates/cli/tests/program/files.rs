//! What the program says about the files that it reads, and which files it refuses to write.

use std::fs::File;

use crate::Desk;

#[test]
fn a_12_bit_pgm_comes_back_with_its_values() {
    let desk = Desk::new();
    let mut file = b"P5\n16 16\n4095\n".to_vec();
    file.extend((1000..1256u16).flat_map(u16::to_be_bytes));
    desk.write("a.pgm", &file);
    desk.run("send a.pgm -o sent");
    desk.run("receive sent -o got.pgm");
    assert_eq!(desk.read("got.pgm"), file);
}

#[test]
fn a_cut_jpeg_is_sent_with_a_warning() {
    let desk = Desk::new();
    let file = include_bytes!("files/progressive.jpg");
    for len in [900, file.len() - 20] {
        desk.write("cut.jpg", &file[..len]);
        assert!(desk.run("send cut.jpg -o sent").stderr.contains("warning: cut.jpg is cut short"));
        desk.run("receive sent -o got.png");
        assert_eq!(desk.picture("got.png").width(), 48);
    }
}

#[test]
fn encode_destroys_no_picture_and_misnames_no_codec() {
    let desk = Desk::new();
    let photo = desk.read("photo.png");
    desk.write("other", &photo);
    for (output, status, words) in [
        ("./photo.png", 1, "is also an input"),
        ("other", 1, "holds a picture"),
        ("a.j2k", 2, "--codec jpeg2000"),
        ("a.JP2", 2, "--codec jpeg2000"),
    ] {
        let ran = desk.pipe(&format!("encode photo.png --bytes 900 -o {output}"), b"");
        assert!(ran.status == Some(status) && ran.stderr.contains(words), "{ran:?}");
    }
    assert_eq!(desk.list(""), ["other", "photo.png"]);
    assert!(desk.read("photo.png") == photo && desk.read("other") == photo);
}

#[test]
fn a_jp2_file_has_its_boxes_within_the_bytes_allowed() {
    let desk = Desk::new();
    // The second run replaces the file of the first.
    for bytes in [900, 2000] {
        desk.run(&format!("encode photo.png --codec jpeg2000 --bytes {bytes} -o a.jp2"));
        let file = desk.read("a.jp2");
        assert!(file.starts_with(b"\0\0\0\x0CjP  ") && (bytes - 200..=bytes).contains(&file.len()));
    }
    desk.run("decode a.jp2 -o got.png");
    assert!(desk.psnr("got.png") > 25.0);

    desk.run("send photo.png --codec jpeg2000 -o sent");
    desk.run("receive sent -o b.jp2");
    assert!(desk.read("b.jp2").starts_with(b"\0\0\0\x0CjP  "));
}

#[test]
#[cfg(unix)]
fn dev_stdout_is_appended_to() {
    let desk = Desk::new();
    for command in ["encode photo.png --bytes 500", "send photo.png --packets 4"] {
        desk.write("log", "earlier");
        let log = File::options().append(true).open(desk.path("log")).unwrap();
        let ran = desk.command(&format!("{command} -o /dev/stdout")).stdout(log).output().unwrap();
        assert!(ran.status.success());
        let expected = desk.run(&format!("{command} -o -")).stdout;
        assert_eq!(desk.read("log"), [&b"earlier"[..], &expected].concat());
    }
}

#[test]
fn the_column_of_a_trace_is_named() {
    let desk = Desk::new();
    desk.write("log.csv", "index,fcnt\n0,7\n1,8\n2,10\n");
    let said = desk.run("send photo.png -o sent --packets 8 --loss trace:log.csv").stderr;
    assert!(said.contains("the column 'fcnt'") && said.contains("25.0% were lost"), "{said}");
}
