//! Notes from the sender.

use ulp::{
    Codec, CodecId, Error, MAX_NOTE_BYTES, Profile, Receiver, Scheme, Sender,
    packer::{Field, Packet, Payloads},
};

use crate::{hear, small_photo};

const NOTE: &str = "Flug über Zürich, 31 km <b>up</b> 🎈";

fn sender() -> Sender {
    Sender::new(20, 64).unwrap().codec(Codec::SPIHT_AC)
}

fn note_of(receiver: &Receiver) -> Option<String> {
    receiver.receptions().next()?.note()
}

#[test]
fn a_note_is_there_as_soon_as_any_picture_is() {
    let longest = "é".repeat(MAX_NOTE_BYTES / 2) + "!";
    for (sender, note) in [
        (sender(), NOTE),
        (sender(), &longest),
        (sender().profile(Profile::Compact), NOTE),
        (sender().scheme("turbo:0.03".parse().unwrap()), NOTE),
    ] {
        let mut receiver = sender.receiver();
        for packet in sender.note(note).send(&small_photo()).unwrap() {
            receiver.push(packet).unwrap();
            let heard = note_of(&receiver);
            assert!(heard.as_ref().is_none_or(|heard| heard == note));
            assert!(heard.is_some() || receiver.picture().unwrap().is_none());
        }
        assert!(
            ulp::psnr_db(&small_photo(), &receiver.picture().unwrap().unwrap()).unwrap() > 24.0
        );
    }
}

#[test]
fn a_note_goes_with_a_file_of_any_length() {
    for file in [&b""[..], b"1", &[7; 500]] {
        let sent = sender().note(NOTE).send_file(file).unwrap();
        assert_eq!(sent.sure_bytes(20), Some(file.len()));
        let receiver = hear(Receiver::new(), &sent[5..]);
        assert_eq!(note_of(&receiver).as_deref(), Some(NOTE));
        assert_eq!(receiver.receptions().next().unwrap().file().unwrap().as_deref(), Some(file));
    }
}

#[test]
fn an_empty_note_changes_nothing_and_one_that_cannot_be_sent_is_refused() {
    let photo = small_photo();
    assert_eq!(sender().note("").send(&photo), sender().send(&photo));
    assert_eq!(sender().note("x".repeat(256)).send(&photo), Err(Error::NoteTooLong(256)));
    let refusal = sender().note(NOTE).scheme(Scheme::Pzw).send(&photo).unwrap_err();
    assert!(refusal.to_string().contains("room for a note"), "{refusal}");
}

/// The file is read here as the format page describes it, and then by a receiver.
#[test]
fn the_golden_note_is_read_as_ever() {
    let packets = include_bytes!("../golden/note.ulp").chunks(64);
    let mut payloads = Payloads::new(Field::Gf256, 52);
    for packet in packets.clone() {
        let packet = Packet::parse(packet).unwrap();
        payloads.insert(packet.index, packet.payload).unwrap();
    }
    let sent = payloads.unpack().unwrap().unwrap();
    assert_eq!(sent.codec, CodecId(8));
    let stream = sent.bytes.strip_prefix(&[&[2, NOTE.len() as u8], NOTE.as_bytes()].concat()[..]);
    let bare = [&[0xB5, 2], stream.unwrap()].concat();

    let receiver = hear(Receiver::new(), packets);
    assert_eq!(note_of(&receiver).as_deref(), Some(NOTE));
    let picture = receiver.picture().unwrap();
    assert!(picture.is_some() && picture == Codec::decode_bare(&bare, Default::default()).unwrap());
}
