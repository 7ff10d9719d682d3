//! TIFFs as scientific cameras and drawing programs write them.

use ulp_files::{Photo, PictureReader};

use crate::{decode, refusal, remarks};

const PHOTOMETRIC: u16 = 262;
const ORIENTATION: u16 = 274;
const COLOR_MAP: u16 = 320;
const EXTRA_SAMPLES: u16 = 338;
const SAMPLE_FORMAT: u16 = 339;

/// A little-endian file of one row. It is grey unless a tag says otherwise. A tag with no values is left out.
pub(crate) fn tiff(
    width: u16,
    bands: u16,
    bits: u16,
    tags: &[(u16, &[u16])],
    data: &[u8],
) -> Vec<u8> {
    let basics = [(256, width), (257, 1), (258, bits), (PHOTOMETRIC, 1), (273, 8), (277, bands)];
    let basics = basics.into_iter().chain([(279, data.len() as u16)]);
    let mut all: std::collections::BTreeMap<_, _> = basics.map(|(tag, n)| (tag, vec![n])).collect();
    all.extend(tags.iter().map(|&(tag, values)| (tag, values.to_vec())));
    all.retain(|_, values| !values.is_empty());
    let mut file = [b"II*\0\0\0\0\0", data].concat();
    let mut directory = (all.len() as u16).to_le_bytes().to_vec();
    for (tag, values) in all {
        let mut value: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        if value.len() > 4 {
            let offset = (file.len() as u32).to_le_bytes().to_vec();
            file.extend(std::mem::replace(&mut value, offset));
        }
        value.resize(4, 0);
        directory.extend(
            [&tag.to_le_bytes()[..], &[3, 0], &(values.len() as u32).to_le_bytes(), &value]
                .concat(),
        );
    }
    let offset = (file.len() as u32).to_le_bytes();
    file[4..8].copy_from_slice(&offset);
    [file, directory, vec![0; 4]].concat()
}

fn floats(bands: u16, values: &[f32]) -> Photo {
    let data: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let tags = [(SAMPLE_FORMAT, &[3][..]), (PHOTOMETRIC, &[if bands == 3 { 2 } else { 1 }])];
    decode(&tiff(values.len() as u16 / bands, bands, 32, &tags, &data))
}

#[test]
fn alpha_is_laid_on_white_whether_or_not_it_is_premultiplied() {
    for (kind, data) in [(1, [0, 20, 40, 51]), (2, [0, 100, 200, 51])] {
        let photo = decode(&tiff(1, 4, 8, &[(PHOTOMETRIC, &[2]), (EXTRA_SAMPLES, &[kind])], &data));
        assert_eq!(photo.picture.to_u8(), [204, 224, 244]);
        assert!(remarks(&photo).contains("transparency"));
    }
    for (kind, data) in [(1, [20, 51, 7, 255, 0, 0]), (2, [100, 51, 7, 255, 9, 0])] {
        let photo = decode(&tiff(3, 2, 8, &[(EXTRA_SAMPLES, &[kind])], &data));
        assert_eq!(photo.picture.plane(0), [224, 7, 255]);
    }
}

#[test]
fn a_palette_is_looked_up_and_turned_upright() {
    for (bits, data) in [(8, &[0, 1, 3][..]), (4, &[0x01, 0x30]), (2, &[0b0001_1100])] {
        let level = |color: u16| (0..1 << bits).map(move |index| (index % 4 * 10 + color) * 257);
        let palette: Vec<u16> = (0..3).flat_map(level).collect();
        let tags = [(PHOTOMETRIC, &[3][..]), (COLOR_MAP, &palette), (ORIENTATION, &[8])];
        let picture = decode(&tiff(3, 1, bits, &tags, data)).picture;
        assert_eq!((picture.width(), picture.shape().bit_depth()), (1, 8));
        assert_eq!(picture.to_u8(), [30, 31, 32, 10, 11, 12, 0, 1, 2]);
    }
}

#[test]
fn few_bits_fill_the_range_and_white_may_be_zero() {
    assert_eq!(decode(&tiff(3, 1, 4, &[], &[0x05, 0xF0])).picture.plane(0), [0, 85, 255]);
    let inverted = tiff(3, 1, 4, &[(PHOTOMETRIC, &[0])], &[0x05, 0xF0]);
    assert_eq!(decode(&inverted).picture.plane(0), [255, 170, 0]);
}

#[test]
fn values_that_do_not_fit_are_mapped_and_told() {
    let photo = floats(1, &[16.5, 18.5, 26.5]);
    assert_eq!(photo.picture.plane(0), [0, 13_107, 65_535]);
    assert!(remarks(&photo).contains("16.5 to 26.5"));

    let photo = floats(3, &[20.0, 220.0, 1020.0]);
    assert_eq!(photo.picture.to_u16(), [0, 13_107, 65_535]);
    assert!(remarks(&photo).contains("20 to 1020"));

    let data = [-400i16, 0, 1600].map(i16::to_le_bytes).concat();
    let photo = decode(&tiff(3, 1, 16, &[(SAMPLE_FORMAT, &[2])], &data));
    assert_eq!(photo.picture.plane(0), [0, 13_107, 65_535]);
    assert!(remarks(&photo).contains("-400 to 1600"));

    let photo = floats(1, &[f32::NAN, -1.0, 4.0, 0.0, f32::INFINITY]);
    assert_eq!(photo.picture.plane(0), [0, 0, 65_535, 13_107, 65_535]);
    assert!(remarks(&photo).contains("not a number (2)"));
}

#[test]
fn values_that_fit_are_kept() {
    assert_eq!(floats(3, &[0.0, 0.2, 0.6]).picture.to_u16(), [0, 13_107, 39_321]);
    assert_eq!(floats(1, &[0.2, 0.6]).picture.to_u16(), [13_107, 39_321]);
    let photo = decode(&tiff(2, 1, 32, &[], &[7u32, 60_000].map(u32::to_le_bytes).concat()));
    assert_eq!((photo.picture.plane(0), photo.remarks.len()), (&[7, 60_000][..], 0));
}

#[test]
fn further_bands_are_left_out_with_a_remark() {
    let photo = decode(&tiff(2, 5, 8, &[], &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]));
    assert_eq!(photo.picture.plane(0), [1, 6]);
    assert!(remarks(&photo).contains("5 bands"));
}

#[test]
fn kinds_that_are_left_out_are_named() {
    let reader = PictureReader::new();
    assert!(refusal(reader.decode(&tiff(2, 1, 12, &[], &[0; 3]))).contains("12-bit samples"));
    assert!(
        refusal(reader.decode(&tiff(1, 3, 8, &[(PHOTOMETRIC, &[8])], &[0; 3]))).contains("Lab")
    );
}

#[test]
fn colours_of_32_bits_are_not_taken_for_floats() {
    let data = [0u32, 1 << 30, 1 << 31].map(u32::to_le_bytes).concat();
    let photo = decode(&tiff(1, 3, 32, &[(PHOTOMETRIC, &[2])], &data));
    assert_eq!(photo.picture.to_u16(), [0, 32_768, 65_535]);
}

#[test]
fn planes_may_be_in_tiles_that_the_picture_does_not_fill() {
    let data = [[10; 256], [20; 256], [30; 256]].concat();
    let (planar, tile_size) = ((284, &[2][..]), [(322, &[16][..]), (323, &[16])]);
    let tiles = [(324, &[8, 264, 520][..]), (325, &[256; 3])];
    let tags = [&[(PHOTOMETRIC, &[2][..]), planar, (273, &[]), (279, &[])][..], &tile_size, &tiles];
    assert_eq!(
        decode(&tiff(2, 3, 8, &tags.concat(), &data)).picture.to_u8(),
        [10, 20, 30, 10, 20, 30]
    );
}

#[test]
fn pixels_that_were_not_measured_do_not_widen_the_range() {
    let photo = floats(1, &[f32::MIN, 10.0, 30.0]);
    assert_eq!(photo.picture.to_u16(), [0, 0, 65_535]);
    assert!(remarks(&photo).contains("10 to 30"), "{}", remarks(&photo));

    let data = [-99i16, -5, 5].map(i16::to_le_bytes).concat();
    let mut file = tiff(3, 1, 16, &[(SAMPLE_FORMAT, &[2]), (42113, &[0])], &data);
    // The last entry, GDAL_NODATA, becomes four characters of text.
    let entry = file.len() - 16;
    file[entry + 2..entry + 12].copy_from_slice(b"\x02\0\x04\0\0\0-99\0");
    assert!(remarks(&decode(&file)).contains("-5 to 5"));
}

#[test]
fn a_raw_files_preview_is_not_passed_off_as_its_picture() {
    let photo = decode(&tiff(1, 1, 8, &[(254, &[1])], &[7]));
    assert!(photo.remarks[0].is_warning() && remarks(&photo).contains("preview"));
}
