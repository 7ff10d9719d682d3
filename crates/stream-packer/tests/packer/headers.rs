use ulp_stream_packer::{Callsign, Error, Field, Format, Label, Packet, Profile};

fn label() -> Label {
    let mut label = Label::of_payloads(3, []);
    (label.tag, label.enough) = (0x0102_0304, Some(9));
    label
}

#[test]
fn a_standard_packet_has_the_documented_bytes() {
    let format = Format::new(Profile::Standard, 64, 18, Some("k1a".parse().unwrap())).unwrap();
    let packet = format.write(label(), 5, b"hi").unwrap();
    assert_eq!(packet[..14], *b"\xD7\x2D\x01\x02\x03\x04\x05\x09\x03K1Ahi");
    assert_eq!(packet[14..], crc32fast::hash(&packet[..14]).to_le_bytes());
    let read = Packet::parse(&packet).unwrap();
    assert_eq!((read.label, read.index, read.payload), (Some(label()), 5, &b"hi"[..]));
    assert_eq!(read.callsign.unwrap().as_str(), "K1A");
}

#[test]
fn the_index_widens_past_256_packets() {
    for (packets, index, header) in [(256, 255, &[255][..]), (257, 258, &[1, 2])] {
        let compact = Format::new(Profile::Compact, packets, 8, None).unwrap();
        let packet = compact.write(label(), index, &vec![7; compact.payload_bytes()]).unwrap();
        assert!(packet.starts_with(header) && packet.len() == 8);
        assert_eq!(
            Packet::parse_compact(&packet, Field::for_packets(packets)).unwrap().index,
            index
        );
        let standard = Format::new(Profile::Standard, packets, 256, None).unwrap();
        let packet = standard.write(label(), index, &[7; 244]).unwrap();
        assert_eq!(Packet::parse(&packet).unwrap().index, index);
    }
}

#[test]
fn cut_padded_and_flipped_packets_are_not_packets() {
    let format = Format::new(Profile::Standard, 9, 20, None).unwrap();
    let packet = format.write(label(), 1, &[0; 8]).unwrap();
    let cut = (0..20).map(|len| packet[..len].to_vec());
    let flipped = (0..160).map(|bit| {
        let mut packet = packet.clone();
        packet[bit / 8] ^= 1 << (bit % 8);
        packet
    });
    for damaged in cut.chain(flipped).chain([[&packet[..], &[0]].concat()]) {
        assert_eq!(Packet::parse(&damaged), Err(Error::NotAPacket));
    }
}

#[test]
fn other_versions_and_hostile_callsigns_are_refused() {
    let seal = |bytes: &[u8]| [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    assert_eq!(Packet::parse(&seal(b"\xD7\x40tag.\0\0payload")), Err(Error::UnknownVersion(2)));
    for callsign in [&b"\x03\x1B[H"[..], b"\x03../", b"\x00", b"\xFFABC"] {
        let packet = seal(&[b"\xD7\x21tag.\0\0", callsign, b"payload"].concat());
        assert_eq!(Packet::parse(&packet), Err(Error::NotAPacket));
    }
    assert!("SIXTEEN-LETTERS0".parse::<Callsign>().is_err());
}

#[test]
fn impossible_formats_are_named() {
    let refusal = |profile, packets, size| Format::new(profile, packets, size, None).unwrap_err();
    assert_eq!(
        refusal(Profile::Standard, 9, 12),
        Error::NoPayload { packet_bytes: 12, header_bytes: 12 }
    );
    assert_eq!(refusal(Profile::Compact, 9, 7), Error::PacketSize(7));
    assert_eq!(refusal(Profile::Compact, 9, 65_508), Error::PacketSize(65_508));
    assert_eq!(refusal(Profile::Compact, 0, 48), ulp_core::Error::PacketCount(0).into());
}
