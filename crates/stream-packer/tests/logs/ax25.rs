//! The header that a sender puts before each packet.

use ulp_stream_packer::{Ax25Address, Ax25Header};

use crate::writers::AX25;

#[test]
fn the_header_is_that_of_a_ui_command() {
    let header = Ax25Header::new("cq".parse().unwrap(), "N0CALL-11".parse().unwrap());
    let expected = b"\x86\xA2\x40\x40\x40\x40\xE0\x9C\x60\x86\x82\x98\x98\x77\x03\xF0";
    assert_eq!(header.as_bytes(), expected);
}

#[test]
fn a_header_is_stripped_with_its_digipeaters() {
    let mut frame = [&AX25[..14], b"\xAE\x92\x88\x8A\x62\x40\x63\x03\xF0data"].concat();
    assert_eq!(Ax25Header::strip(&frame), None);
    frame[13] &= !1;
    assert_eq!(Ax25Header::strip(&frame), Some(&b"data"[..]));
    assert_eq!(Ax25Header::strip(&AX25[..15]), None);
}

#[test]
fn addresses_are_checked() {
    assert_eq!("n0call-0".parse::<Ax25Address>().unwrap().to_string(), "N0CALL");
    for wrong in ["", "TOOLONG", "N0CALL-16", "N0CALL-", "N0/P", "CQ-+1", "É"] {
        let message = wrong.parse::<Ax25Address>().unwrap_err().to_string();
        assert!(message.contains("is not an AX.25 address"), "{message}");
    }
}
