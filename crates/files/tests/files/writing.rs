//! Writing files, and telling what would be destroyed.

use std::fs;

use ulp::{Codec, Limits};
use ulp_files::{
    Format, Output, PngHeader, encode_png, holds_picture, read_picture, same_file, wrap_jp2,
    write_file, write_picture,
};

use crate::{original, refusal};

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    write_file(&path, b"old").unwrap();
    let mut dropped = Output::create(&path).unwrap();
    dropped.write(b"half").unwrap();
    drop(dropped);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert!(refusal(Output::create(folder.path().join("no/a"))).contains("does not exist"));
    assert!(refusal(Output::create(&folder)).contains("it is a folder"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_is_open_already_is_appended_to() {
    use std::os::fd::AsRawFd;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, "old ").unwrap();
    let log = fs::File::options().append(true).open(&path).unwrap();
    write_file(format!("/dev/fd/{}", log.as_raw_fd()), b"new").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"old new");
}

#[test]
#[cfg(unix)]
fn a_file_is_known_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("a"), "1").unwrap();
    fs::write(path("b"), "1").unwrap();
    fs::hard_link(path("a"), path("hard")).unwrap();
    std::os::unix::fs::symlink("a", path("soft")).unwrap();
    for (other, expected) in
        [("./a", true), ("hard", true), ("soft", true), ("b", false), ("c", false)]
    {
        assert_eq!(same_file(path(other), path("a")), expected, "{other}");
    }
    assert!(same_file(path("new"), path("./new")));
    assert!(!same_file("/dev/null", "/dev/null"));
    write_file(path("soft"), b"2").unwrap();
    assert_eq!(fs::read(path("a")).unwrap(), b"2");
}

#[test]
fn a_picture_is_known_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let plain = folder.path().join("plain");
    for name in ["a.png", "a.tif", "a.webp", "a.bmp", "a.ppm", "a.gif", "a.jpg"] {
        let path = folder.path().join(name);
        write_picture(&path, &original()).unwrap();
        fs::rename(&path, &plain).unwrap();
        assert!(holds_picture(&plain) && !holds_picture(&path), "{name}");
        assert_eq!(Format::of_file(&plain), Format::for_output(&path).ok());
        let is_lossy = ["a.gif", "a.jpg"].contains(&name);
        assert!(is_lossy || read_picture(&plain).unwrap() == original(), "{name}");
    }
    let packets = ulp::Sender::new(16, 64).unwrap().send(&original()).unwrap();
    fs::write(&plain, packets.concat()).unwrap();
    assert!(!holds_picture(&plain));
}

#[test]
fn text_in_a_png_is_read_without_the_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.png");
    let file = encode_png(&original(), &[("Author", "N0CALL"), ("Comment", "30 km ↑\0")]).unwrap();
    fs::write(&path, &file[..200]).unwrap();
    let header = PngHeader::read(&path).unwrap();
    assert_eq!((header.width, header.get("Author")), (91, Some("N0CALL")));
    assert_eq!(header.get("Comment"), Some("30 km ↑\u{FFFD}"));
}

#[test]
fn a_jp2_file_has_its_boxes_and_may_have_more() {
    let grey = ulp_testkit::pictures::crop(&ulp_testkit::pictures::camera(), 40, 30);
    let codestream = Codec::JPEG2000.encode_bare(&grey, 600).unwrap().bytes;
    let decode = |file: &[u8]| Codec::decode_bare(file, Limits::default());
    let file = wrap_jp2(&codestream).unwrap();
    let header = b"\0\0\0\x2Djp2h\0\0\0\x16ihdr\0\0\0\x1E\0\0\0\x28\0\x01\x07\x07\0\0\
                   \0\0\0\x0Fcolr\x01\0\0\0\0\0\x11";
    assert_eq!(&file[32..77], header);

    let with = |extra: &[u8]| {
        let mut longer = [&file[..77], extra, &file[77..]].concat();
        longer[35] += extra.len() as u8;
        decode(&longer)
    };
    let second_color = b"\0\0\0\x0Fcolr\x01\0\0\0\0\0\x12";
    let whole_picture = b"\0\0\0\x10cdef\0\x01\0\0\0\0\0\0";
    for extra in [&b""[..], second_color, whole_picture] {
        assert_eq!(with(extra).unwrap(), decode(&codestream).unwrap());
    }
    assert!(with(b"\0\0\0\x10cdef\0\x01\0\0\0\x01\0\0").unwrap_err().to_string().contains("alpha"));
}
