//! Rows of raw pixels.

use ulp_micro::{Error, Pixels, SliceInput};
use ulp_raster::{Picture, psnr_db};
use ulp_testkit::pictures;

use crate::{ROOMY, Sent};

fn send(bytes: &[u8], width: usize, height: usize, pixels: Pixels) -> Result<Sent, Error> {
    let (width, height) = (width as u16, height as u16);
    let work = &mut vec![0xA5; ROOMY.raw_work_bytes(width, pixels)];
    Ok(Sent::new(ROOMY, ROOMY.send_raw(&mut SliceInput::new(bytes), width, height, pixels, work)?))
}

fn rgb565(picture: &Picture) -> impl Iterator<Item = u16> {
    let scaled = |value: u8, most: u16| (u16::from(value) * most + 127) / 255;
    let pack = |&[r, g, b]: &[u8; 3]| scaled(r, 31) << 11 | scaled(g, 63) << 5 | scaled(b, 31);
    picture.to_u8().as_chunks().0.iter().map(pack).collect::<Vec<_>>().into_iter()
}

fn yuyv(picture: &Picture) -> Vec<u8> {
    let pair = |&[r, g, b, next_r, next_g, next_b]: &[u8; 6]| {
        let (y, cb, cr) = jpeg_encoder::rgb_to_ycbcr(r, g, b);
        let (next_y, next_cb, next_cr) = jpeg_encoder::rgb_to_ycbcr(next_r, next_g, next_b);
        [y, cb.midpoint(next_cb), next_y, cr.midpoint(next_cr)]
    };
    picture.to_u8().as_chunks().0.iter().flat_map(pair).collect()
}

#[test]
fn each_kind_of_pixel_gives_the_picture() {
    let grey = pictures::crop(&pictures::camera(), 75, 43);
    let [odd, even] = [75, 74].map(|width| pictures::crop(&pictures::astronaut(), width, 43));
    for (picture, pixels, bytes, least_db) in [
        (&grey, Pixels::Grey, grey.to_u8(), 52.0),
        (&odd, Pixels::Rgb565BigEndian, rgb565(&odd).flat_map(u16::to_be_bytes).collect(), 37.0),
        (&odd, Pixels::Rgb565LittleEndian, rgb565(&odd).flat_map(u16::to_le_bytes).collect(), 37.0),
        (&even, Pixels::Yuyv, yuyv(&even), 40.0),
    ] {
        let sent = send(&bytes, picture.width(), picture.height(), pixels).unwrap();
        let got_db = psnr_db(picture, &sent.picture()).unwrap();
        assert!(got_db > least_db, "{pixels:?}: {got_db} dB");
        assert_eq!((sent.cut_short, sent.input_bytes), (false, bytes.len()));
    }
}

#[test]
fn pure_colours_and_the_sharpest_edges_do_not_overflow() {
    for (pixel, colour) in [(0xF800u16, [255, 0, 0]), (0x07E0, [0, 255, 0]), (0x001F, [0, 0, 255])]
    {
        let sent = send(&pixel.to_be_bytes().repeat(400), 20, 20, Pixels::Rgb565BigEndian).unwrap();
        let got = sent.picture().to_u8();
        assert!(got.iter().zip(colour.iter().cycle()).all(|(got, &want)| got.abs_diff(want) <= 2));
    }
    let chequered = [0, 255].repeat(41 * 20);
    let got = send(&chequered, 41, 40, Pixels::Grey).unwrap().picture().to_u8();
    assert!(got.iter().zip(chequered).all(|(got, want)| got.abs_diff(want) <= 2));
}

#[test]
fn missing_rows_and_wrong_sizes_are_reported() {
    assert!(send(&[200; 16 * 15], 16, 16, Pixels::Grey).unwrap().cut_short);
    for (size, pixels, cause) in [
        ([16, 16], Pixels::Grey, "first row"),
        ([5, 1], Pixels::Yuyv, "even width"),
        ([0, 1], Pixels::Grey, "given as 0"),
    ] {
        let said = send(&[0; 15], size[0], size[1], pixels).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}
