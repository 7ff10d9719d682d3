//! The microcontroller's JPEG parser. Whatever it accepts must come out of a receiver at the same size.

#![no_main]

use ulp_micro::{Chroma, Layer, Plan, Sender, SliceInput};

const SENDER: Sender = Sender::new(Plan::new(4, &[Layer { streams: 244, data: 4 }]), 256);

libfuzzer_sys::fuzz_target!(|jpeg: &[u8]| {
    let mut work = [0; SENDER.jpeg_work_bytes(64, Chroma::Full)];
    let Ok(sent) = SENDER.send_jpeg(&mut SliceInput::new(jpeg), &mut work) else { return };
    assert!(sent.input_bytes() <= jpeg.len());
    let mut receiver = ulp_fuzz::receiver();
    for index in 0..sent.packets() {
        receiver.push(sent.packet(index, &mut [0; 256]).unwrap()).unwrap();
    }
    match receiver.picture() {
        Err(ulp::Error::TooManyPixels { .. }) => {}
        decoded => {
            let picture = decoded.unwrap().unwrap();
            assert_eq!(
                [picture.width(), picture.height()],
                [sent.width(), sent.height()].map(usize::from)
            );
        }
    }
});
