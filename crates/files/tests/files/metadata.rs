//! EXIF data, and the notes that are filled from it.

use std::{
    fs::File,
    io::Cursor,
    time::{Duration, SystemTime},
};

use exif::{Field, In, Tag, Value, experimental::Writer};
use ulp::{Color, Picture};
use ulp_files::{Remark, encode_png, fill_note};

use crate::{decode, jpeg::jpeg, original};

fn exif(fields: Vec<(Tag, Value)>) -> Vec<u8> {
    let field = |(tag, value)| Field { tag, ifd_num: In::PRIMARY, value };
    let fields: Vec<Field> = fields.into_iter().map(field).collect();
    let (mut writer, mut data) = (Writer::new(), Cursor::new(Vec::new()));
    fields.iter().for_each(|field| writer.push_field(field));
    writer.write(&mut data, false).unwrap();
    data.into_inner()
}

fn text(text: &str) -> Value {
    Value::Ascii(vec![text.into()])
}

fn numbers(numbers: &[u32]) -> Value {
    Value::Rational(numbers.iter().map(|&number| (number, 1).into()).collect())
}

#[test]
fn exif_data_after_the_pixels_turns_a_png() {
    let file = encode_png(&Picture::from_u8(2, 1, Color::Grey, &[10, 20]).unwrap(), &[]).unwrap();
    let mut chunk = Vec::new();
    let mut writer = png::Encoder::new(&mut chunk, 1, 1).write_header().unwrap();
    let turn = exif(vec![(Tag::Orientation, Value::Short(vec![8]))]);
    writer.write_chunk(png::chunk::eXIf, &turn).unwrap();
    drop(writer);
    // The signature and the header take 33 bytes, and the end takes 12.
    let picture = decode(&[&file[..file.len() - 12], &chunk[33..]].concat()).picture;
    assert_eq!((picture.width(), picture.plane(0)), (1, &[20, 10][..]));
}

#[test]
fn a_note_gets_the_name_time_and_position_even_of_a_cut_file() {
    let data = exif(vec![
        (Tag::DateTime, text("2030:01:01 00:00:00")),
        (Tag::DateTimeOriginal, text("2026:05:01 12:30:05")),
        (Tag::OffsetTimeOriginal, text("-03:30")),
        (Tag::GPSLatitudeRef, text("S")),
        (Tag::GPSLatitude, numbers(&[33, 51, 36])),
        (Tag::GPSLongitudeRef, text("E")),
        (Tag::GPSLongitude, numbers(&[151, 12, 0])),
        (Tag::GPSAltitude, numbers(&[31_000])),
    ]);
    let segment = [b"Exif\0\0", &data[..]].concat();
    let file = jpeg(&original(), |encoder| encoder.add_app_segment(1, &segment).unwrap());
    for file in [&file[..], &file[..file.len() - 500]] {
        let filled = fill_note("{{name}} {time} at {gps} {x", "a/{gps}.jpg", Some(&decode(file)));
        let note = "{{gps}.jpg} 2026-05-01 12:30:05 -03:30 at -33.86000,151.20000,31000m {x";
        assert_eq!(filled, (note.into(), vec![]));
    }
}

#[test]
fn without_exif_a_note_gets_the_time_of_the_file_and_no_position() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    for (seconds, time) in
        [(951_868_799, "2000-02-29 23:59:59"), (1_767_139_200, "2025-12-31 00:00:00")]
    {
        let changed = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        File::create(&path).unwrap().set_modified(changed).unwrap();
        let expected = (format!("{time} +00:00;"), vec![Remark::NoPosition]);
        assert_eq!(fill_note("{time};{gps}", &path, None), expected);
    }
    assert_eq!(fill_note(&"é".repeat(200), "-", None), ("é".repeat(127), vec![Remark::NoteCut]));
}
