//! The sender and the decoder, joined through the ordinary packet format.

mod codec;
mod faults;
mod golden;
mod jpeg;
mod packets;
mod plans;
mod raw;

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_micro::{Chroma, Error, Input, Layer, Micro, Plan, Sender, SliceInput, Transmission};
use ulp_raster::{Color, Picture};
use ulp_stream_packer::{Field, Message, Packet, Payloads};
use ulp_testkit::pictures;

/// One unprotected packet, with room for all of a small picture.
const ROOMY: Sender = Sender::new(Plan::new(1, &[Layer { streams: 1, data: 1 }]), 20_000);

/// Neither side is a whole number of blocks, and it is more than one block of means wide.
fn photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 75, 43)
}

/// The picture as a JPEG of quality 90, in 4:2:0 unless `adjust` says otherwise.
fn save(picture: &Picture, adjust: impl FnOnce(&mut Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, 90);
    encoder.set_sampling_factor(SamplingFactor::F_2_2);
    adjust(&mut encoder);
    let color =
        if picture.shape().color() == Color::Grey { ColorType::Luma } else { ColorType::Rgb };
    encoder
        .encode(&picture.to_u8(), picture.width() as u16, picture.height() as u16, color)
        .unwrap();
    file
}

/// The packets of a transmission, and what it says of its input.
#[derive(Debug, PartialEq)]
struct Sent {
    packets: Vec<Vec<u8>>,
    cut_short: bool,
    input_bytes: usize,
}

impl Sent {
    fn new(sender: Sender<'_>, transmission: Transmission<'_>) -> Self {
        let buffer = &mut vec![0xAA; sender.packet_bytes()];
        let packet = |index| transmission.packet(index, buffer).unwrap().to_vec();
        Self {
            packets: (0..transmission.packets()).map(packet).collect(),
            cut_short: transmission.is_cut_short(),
            input_bytes: transmission.input_bytes(),
        }
    }

    fn picture(&self) -> Picture {
        decode(&unpack(&self.packets).unwrap().bytes)
    }
}

/// The work buffer is not blank, as on a board that has sent before.
fn send_from(sender: Sender<'_>, input: &mut dyn Input) -> Result<Sent, Error> {
    let work = &mut vec![0xA5; sender.jpeg_work_bytes(1600, Chroma::Full)];
    Ok(Sent::new(sender, sender.send_jpeg(input, work)?))
}

fn send(sender: Sender<'_>, jpeg: &[u8]) -> Result<Sent, Error> {
    send_from(sender, &mut SliceInput::new(jpeg))
}

/// What some standard packets give back.
fn unpack<'a>(packets: impl IntoIterator<Item = &'a Vec<u8>>) -> Option<Message> {
    let mut payloads = None;
    for packet in packets {
        let Packet { index, payload, .. } = Packet::parse(packet).unwrap();
        let new = || Payloads::new(Field::for_packets(1), payload.len());
        payloads.get_or_insert_with(new).insert(index, payload).unwrap();
    }
    payloads?.unpack().unwrap()
}

fn decode(stream: &[u8]) -> Picture {
    Micro.decode(stream, DecodeLimits::default()).unwrap().expect("the stream gives a picture")
}

/// Where a marker first stands in a JPEG.
fn find_marker(jpeg: &[u8], marker: u8) -> usize {
    jpeg.windows(2).position(|pair| pair == [0xFF, marker]).unwrap()
}

/// The JPEG with all segments of a kind taken out of its headers.
fn without_segments(jpeg: &[u8], marker: u8) -> Vec<u8> {
    let (mut kept, mut rest) = (jpeg[..2].to_vec(), &jpeg[2..]);
    while rest[1] != 0xDA {
        let segment = rest.split_off(..2 + usize::from(u16::from_be_bytes([rest[2], rest[3]])));
        kept.extend(segment.filter(|segment| segment[1] != marker).unwrap_or_default());
    }
    [&kept, rest].concat()
}
