//! The sender for microcontrollers, for C. cbindgen turns these functions and `types.rs` into `include/ulp.h`.

#![no_std]
#![allow(unsafe_code)]

mod convert;
mod types;

use core::{ffi::c_char, fmt::Write, ptr};

pub use types::*;
use ulp_micro::{Error, Input, Plan, Sender, Transmission};

use crate::convert::{CHROMAS, Callbacks, LINKS, NULL, PIXELS, State, Text, status};

/// The plan for 32, 64, 128 or 192 packets on one of the links `ULP_LINK_*`. For anything else it is a plan of 0
/// packets, which is refused when sending.
#[unsafe(no_mangle)]
pub extern "C" fn ulp_ready_plan(packets: u16, link: u8) -> UlpPlan {
    let plan = LINKS.get(usize::from(link)).and_then(|&link| Plan::ready(packets, link));
    plan.map_or(UlpPlan { packets: 0, layer_count: 0, layers: ptr::null() }, convert::plan)
}

/// The size of a work buffer for any JPEG of up to this width, with one of `ULP_CHROMA_*`. It is 0 for a null
/// pointer or an unknown constant.
///
/// # Safety
/// The sender's pointers must be valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_jpeg_work_bytes(
    sender: *const UlpSender,
    width: u16,
    chroma: u8,
) -> usize {
    // SAFETY: the caller vouches for the sender.
    let known = unsafe { convert::sender(sender) }.ok().zip(CHROMAS.get(usize::from(chroma)));
    known.map_or(0, |(sender, &chroma)| sender.jpeg_work_bytes(width, chroma))
}

/// The size of a work buffer for raw rows of up to this width, with one of `ULP_PIXELS_*`. It is 0 for a null
/// pointer or an unknown constant.
///
/// # Safety
/// The sender's pointers must be valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_raw_work_bytes(
    sender: *const UlpSender,
    width: u16,
    pixels: u8,
) -> usize {
    // SAFETY: the caller vouches for the sender.
    let known = unsafe { convert::sender(sender) }.ok().zip(PIXELS.get(usize::from(pixels)));
    known.map_or(0, |(sender, &pixels)| sender.raw_work_bytes(width, pixels))
}

/// Codes a baseline JPEG into the work buffer, which needs no alignment, and fills in `transmission`.
///
/// # Safety
/// All pointers must be valid, and `work` must have `work_bytes` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_send_jpeg(
    sender: *const UlpSender,
    input: *const UlpInput,
    work: *mut u8,
    work_bytes: usize,
    transmission: *mut UlpTransmission,
) -> UlpStatus {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        send(sender, input, work, work_bytes, transmission, |sender, input, work| {
            sender.send_jpeg(input, work)
        })
    }
}

/// As `ulp_send_jpeg`, for rows of one of `ULP_PIXELS_*`, from the top down with nothing between them.
///
/// # Safety
/// All pointers must be valid, and `work` must have `work_bytes` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_send_raw(
    sender: *const UlpSender,
    input: *const UlpInput,
    width: u16,
    height: u16,
    pixels: u8,
    work: *mut u8,
    work_bytes: usize,
    transmission: *mut UlpTransmission,
) -> UlpStatus {
    let pixels =
        PIXELS.get(usize::from(pixels)).ok_or(Error::Setting("the kind of pixels is unknown"));
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        send(sender, input, work, work_bytes, transmission, |sender, input, work| {
            sender.send_raw(input, width, height, *pixels?, work)
        })
    }
}

/// Makes the packet with this index, 0 to 255, at the start of `packet`. Any order will do, and an index past the
/// planned ones helps a receiver like any other.
///
/// # Safety
/// `transmission` must have been filled in or hold zeros, and `packet` must have `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_packet(
    transmission: *const UlpTransmission,
    index: usize,
    packet: *mut u8,
    size: usize,
) -> UlpStatus {
    // SAFETY: the caller vouches for the pointers.
    let (transmission, packet) = unsafe { (outcome(transmission), convert::buffer(packet, size)) };
    status(&transmission.and_then(|transmission| transmission.packet(index, packet?)))
}

/// Writes why a picture was not sent, or an empty string if it was, and returns `text`. 128 bytes hold any cause.
///
/// # Safety
/// `transmission` must have been filled in or hold zeros, and `text` must have `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ulp_explain(
    transmission: *const UlpTransmission,
    text: *mut c_char,
    size: usize,
) -> *const c_char {
    // SAFETY: the caller vouches for the pointers.
    let (outcome, bytes) = unsafe { (outcome(transmission), convert::buffer(text.cast(), size)) };
    let Ok(bytes) = bytes else { return text };
    bytes.fill(0);
    if let (Err(error), [letters @ .., _]) = (outcome, bytes) {
        _ = write!(Text(letters.iter_mut()), "{error}");
    }
    text
}

/// # Safety
/// As [`ulp_send_jpeg`].
unsafe fn send(
    sender: *const UlpSender,
    input: *const UlpInput,
    work: *mut u8,
    work_bytes: usize,
    transmission: *mut UlpTransmission,
    code: impl FnOnce(
        Sender<'static>,
        &mut dyn Input,
        &'static mut [u8],
    ) -> Result<Transmission<'static>, Error>,
) -> UlpStatus {
    if transmission.is_null() {
        return UlpStatus::BadSetting;
    }
    // SAFETY: the caller vouches for the pointers.
    let (sender, input, work) =
        unsafe { (convert::sender(sender), input.as_ref(), convert::buffer(work, work_bytes)) };
    let sent = sender.and_then(|sender| code(sender, &mut Callbacks(*input.ok_or(NULL)?), work?));
    let facts = |sent: &Transmission<'_>| {
        (sent.width(), sent.height(), sent.is_cut_short(), sent.input_bytes())
    };
    let (width, height, cut_short, input_bytes) = sent.as_ref().map(facts).unwrap_or_default();
    // SAFETY: the caller vouches for the pointer, and `state` has the size and alignment of a `State`.
    unsafe {
        transmission.write(UlpTransmission {
            width,
            height,
            cut_short,
            input_bytes,
            state: [0; _],
        });
        (&raw mut (*transmission).state)
            .cast::<State>()
            .write(sent.map_or_else(State::Failed, State::Sent));
    }
    status(&sent)
}

/// # Safety
/// The pointer is null, or to a transmission that [`send`] filled in or that holds zeros.
unsafe fn outcome<'a>(
    transmission: *const UlpTransmission,
) -> Result<&'a Transmission<'static>, Error> {
    if transmission.is_null() {
        return Err(NULL);
    }
    // SAFETY: `state` holds a `State`.
    match unsafe { &*(&raw const (*transmission).state).cast() } {
        State::Unused => Err(Error::Setting("no picture has been coded")),
        State::Sent(transmission) => Ok(transmission),
        State::Failed(error) => Err(*error),
    }
}

/// The language demands this. `firmware/check` proves that nothing calls it.
#[panic_handler]
#[inline(never)]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
