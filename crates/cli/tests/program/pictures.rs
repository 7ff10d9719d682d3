//! Pictures as cameras and programs save them.

use image::{DynamicImage, ImageBuffer, ImageEncoder, Luma, Rgb, Rgba, codecs::jpeg::JpegEncoder};
use ulp::psnr_db;
use ulp_testkit::pictures as samples;

use crate::Desk;

/// Sends a file with room to spare, and receives it as `got.png`. Returns the sender's messages.
fn round_trip(desk: &Desk, name: &str, options: &str) -> String {
    let sent = desk.run(&format!(
        "send {name} -o sent --packet-size 2000 --loss binomial:0.1 --codec spiht-ac {options}"
    ));
    desk.run("receive sent -o got.png");
    sent.stderr
}

#[test]
fn every_format_is_written_and_read_whatever_its_name() {
    let desk = Desk::new();
    round_trip(&desk, "photo.png", "");
    std::fs::rename(desk.path("sent"), desk.path("exact")).unwrap();
    for name in ["a.TIF", "a.webp", "a.bmp", "a.gif", "a.JPG", "a.ppm", "a.pnm", "a.pgm"] {
        desk.run(&format!("receive exact -o {name}"));
        desk.write("misnamed.png", desk.read(name));
        round_trip(&desk, "misnamed.png", "");
        assert_eq!(desk.picture("got.png"), desk.picture(name), "{name}");
        assert!(name == "a.pgm" || desk.psnr(name) > 30.0, "{name}");
    }
    assert_eq!(
        desk.pipe("send - -o -", &desk.read("photo.png")).stdout,
        desk.packets(256, "").concat()
    );
}

#[test]
fn sixteen_bits_stay_sixteen_bits() {
    let desk = Desk::new();
    let grey: DynamicImage =
        ImageBuffer::from_fn(31, 20, |x, y| Luma([(x * 2111 + y) as u16])).into();
    let rgb: DynamicImage =
        ImageBuffer::from_fn(9, 40, |x, y| Rgb([x as u16, (y * 1657) as u16, 65_535])).into();
    for image in [grey, rgb] {
        image.save(desk.path("deep.png")).unwrap();
        round_trip(&desk, "deep.png", "");
        desk.run("receive sent -o got.pnm");
        for name in ["got.png", "got.pnm"] {
            assert_eq!(image::open(desk.path(name)).unwrap(), image);
        }
    }
}

#[test]
fn transparency_is_flattened_onto_white_with_a_notice() {
    let desk = Desk::new();
    ImageBuffer::from_fn(3, 1, |x, _| Rgba([0, 100, 200, [0u8, 51, 255][x as usize]]))
        .save(desk.path("a.png"))
        .unwrap();
    assert!(round_trip(&desk, "a.png", "").contains("transparency"));
    assert_eq!(desk.picture("got.png").to_u8(), [255, 255, 255, 204, 224, 244, 0, 100, 200]);
}

#[test]
fn exif_rotation_is_applied() {
    let desk = Desk::new();
    // One tag, Orientation, with the value 6: turn clockwise.
    let exif = b"MM\0\x2A\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let mut jpeg = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut jpeg, 98);
    encoder.set_exif_metadata(exif.to_vec()).unwrap();
    encoder.write_image(&desk.photo.to_u8(), 120, 90, image::ExtendedColorType::Rgb8).unwrap();
    desk.write("turned.jpg", jpeg);
    round_trip(&desk, "turned.jpg", "");
    image::open(desk.path("got.png")).unwrap().rotate270().save(desk.path("back.png")).unwrap();
    assert!(desk.psnr("back.png") > 38.0);
}

#[test]
fn progressive_and_cmyk_jpegs_show_their_picture() {
    let desk = Desk::new();
    let original = samples::crop(&samples::astronaut(), 48, 40);
    for file in [&include_bytes!("files/progressive.jpg")[..], include_bytes!("files/cmyk.jpg")] {
        desk.write("a.jpg", file);
        round_trip(&desk, "a.jpg", "");
        assert!(psnr_db(&original, &desk.picture("got.png")).unwrap() > 33.0);
    }
}

#[test]
fn any_size_is_sent_and_can_be_scaled_down() {
    let desk = Desk::new();
    for (width, height, options, expected) in [
        (1, 1, "", (1, 1)),
        (641, 427, "", (641, 427)),
        (641, 427, "--max-side 100", (100, 67)),
        (3, 5000, "--max-side 50", (1, 50)),
        (30, 20, "--max-side 50", (30, 20)),
        (8000, 6000, "", (8000, 6000)),
    ] {
        samples::save(&samples::text(width, height, 1), desk.path("a.pgm")).unwrap();
        desk.run(&format!("send a.pgm -o sent --codec spiht-ac {options}"));
        desk.run("receive sent -o got.pgm");
        assert_eq!(image::image_dimensions(desk.path("got.pgm")).unwrap(), expected);
    }
}
