//! The packets, against those of `ulp-stream-packer`.

use std::sync::LazyLock;

use proptest::{collection::btree_map, prelude::*};
use ulp_core::{Allocation, Allocator, Assignment, CodecId, LossPmf, Problem, QualityCurve};
use ulp_micro::{Chroma, Layer, Link, Plan, Profile, Sender, SliceInput};
use ulp_stream_packer::{self as packer, Format};

use crate::{photo, save, send, unpack};

pub(crate) const SMALL: Sender = Sender::new(
    Plan::new(8, &[Layer { streams: 20, data: 3 }, Layer { streams: 32, data: 6 }]),
    64,
);

static JPEG: LazyLock<Vec<u8>> = LazyLock::new(|| save(&photo(), |_| {}));

/// The allocator that has made up its mind.
struct Fixed(Assignment);

impl Allocator for Fixed {
    fn allocate(&self, _: &Problem<'_>) -> Result<Allocation, ulp_core::Error> {
        Ok(self.0.clone().into())
    }
}

/// Compares all 256 packets, for layers that fill the payload and whose first holds the table.
fn compare(packets: u16, layers: &[Layer], profile: Profile, callsign: &str) {
    let payload_bytes: u16 = layers.iter().map(|layer| layer.streams).sum();
    let plan = Plan::new(packets, layers);
    let message = unpack(&send(Sender::new(plan, payload_bytes + 12), &JPEG).unwrap().packets);
    let mut source = message.clone().unwrap().bytes;
    source.resize(message.unwrap().source_bytes as usize, 0);

    let widened =
        |layer: &Layer| ulp_core::Layer { streams: layer.streams.into(), data: layer.data.into() };
    let fixed = Fixed(Assignment::from_layers(packets.into(), layers.iter().map(widened)).unwrap());
    let curve = QualityCurve::from_steps([(0, 0.0), (1, 1.0)]).unwrap();
    let loss = LossPmf::from_weights(vec![1.0; usize::from(packets) + 1]).unwrap();
    let theirs = packer::Plan::new(&curve, source.len(), &loss, payload_bytes.into(), &fixed, None);
    let packed = theirs.unwrap().pack(CodecId(7), &source, 0..256).unwrap();

    let (their_profile, header_bytes) = match (profile, callsign.len() as u16) {
        (Profile::Compact, _) => (packer::Profile::Compact, 1),
        (_, 0) => (packer::Profile::Standard, 12),
        (_, letters) => (packer::Profile::Standard, 13 + letters),
    };
    let packet_bytes = payload_bytes + header_bytes;
    let format =
        Format::new(their_profile, packets.into(), packet_bytes.into(), callsign.parse().ok());
    let (format, sender) =
        (format.unwrap(), Sender::new(plan, packet_bytes).profile(profile).callsign(callsign));
    let work = &mut vec![0; sender.jpeg_work_bytes(75, Chroma::Half)];
    let ours = sender.send_jpeg(&mut SliceInput::new(&JPEG), work).unwrap();
    for (index, payload) in packed.payloads() {
        let expected = format.write(packed.label(), index, payload).unwrap();
        assert_eq!(ours.packet(index, &mut [0xAA; 400]).unwrap(), expected, "packet {index}");
    }
}

proptest! {
    #![proptest_config(ulp_testkit::cases(24))]

    #[test]
    fn any_plan_gives_the_packers_packets(
        widths in btree_map(2..=200u16, 1..12u16, 1..10),
        spare in 0..=56u16,
        header in 0..3usize,
    ) {
        let mut layers: Vec<_> = widths.iter().map(|(&data, &streams)| Layer { streams, data }).collect();
        layers[0].streams += 30;
        let (profile, callsign) =
            [(Profile::Standard, ""), (Profile::Standard, "n0call-11"), (Profile::Compact, "")][header];
        compare(layers[layers.len() - 1].data + spare, &layers, profile, callsign);
    }
}

#[test]
fn so_do_the_plans_at_the_limits() {
    for (packets, data) in [(1, 1), (9, 1), (9, 9), (256, 255), (256, 256)] {
        compare(packets, &[Layer { streams: 40, data }], Profile::Standard, "");
    }
}

#[test]
fn a_plan_stretches_to_any_size_of_packet() {
    for packet_bytes in [20, 51, 255, 1400] {
        let plan = Plan::ready(32, Link::Unknown).unwrap();
        let packets = send(Sender::new(plan, packet_bytes), &JPEG).unwrap().packets;
        let whole = unpack(&packets).unwrap().bytes;
        let most = unpack(&packets[12..]).unwrap().bytes;
        assert!(!most.is_empty() && whole.starts_with(&most), "{packet_bytes}");
        assert_eq!(crate::decode(&whole).shape(), photo().shape());
    }
}
