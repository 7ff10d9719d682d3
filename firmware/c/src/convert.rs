//! Between the types of C and those of `ulp-micro`.

use core::{fmt, mem::offset_of, slice};

use ulp_micro::{
    Chroma, Error, Input, Layer, Link, Pixels, Plan, Profile, ReadError, Sender, Transmission,
};

use crate::types::{UlpInput, UlpLayer, UlpPlan, UlpSender, UlpStatus, UlpTransmission};

// These are in the order of the constants that name them.
pub(crate) const LINKS: [Link; 4] = [Link::Steady, Link::Bursty, Link::Variable, Link::Unknown];
pub(crate) const CHROMAS: [Chroma; 3] = [Chroma::Absent, Chroma::Half, Chroma::Full];
pub(crate) const PIXELS: [Pixels; 4] =
    [Pixels::Grey, Pixels::Rgb565BigEndian, Pixels::Rgb565LittleEndian, Pixels::Yuyv];

pub(crate) const NULL: Error = Error::Setting("a pointer is null");

/// What the `state` of a [`UlpTransmission`] holds. All zeros are `Unused`, so an unused static one is safe to pass.
#[repr(C, usize)]
pub(crate) enum State {
    #[expect(dead_code, reason = "C makes it, by zeroing a transmission")]
    Unused,
    Sent(Transmission<'static>),
    Failed(Error),
}

const _: () = {
    assert!(
        size_of::<State>() <= size_of::<UlpTransmission>() - offset_of!(UlpTransmission, state)
    );
    assert!(align_of::<State>() <= align_of::<usize>());
    assert!(
        size_of::<Layer>() == size_of::<UlpLayer>()
            && offset_of!(Layer, data) == offset_of!(UlpLayer, data)
    );
};

pub(crate) fn status<T>(result: &Result<T, Error>) -> UlpStatus {
    match result {
        Ok(_) => UlpStatus::Ok,
        Err(Error::Setting(_)) => UlpStatus::BadSetting,
        Err(Error::WorkTooSmall { .. }) => UlpStatus::WorkTooSmall,
        Err(Error::ReadFailed) => UlpStatus::ReadFailed,
        Err(Error::Changed) => UlpStatus::Changed,
        Err(Error::NotJpeg) => UlpStatus::NotJpeg,
        Err(Error::Damaged(_)) => UlpStatus::Damaged,
        Err(_) => UlpStatus::Unsupported,
    }
}

pub(crate) fn plan(plan: Plan<'static>) -> UlpPlan {
    let layers = plan.layers();
    UlpPlan {
        packets: plan.packets() as u16,
        layer_count: layers.len() as u16,
        layers: layers.as_ptr().cast(),
    }
}

/// # Safety
/// Each pointer is null, or valid for as long as the result is used.
pub(crate) unsafe fn sender(sender: *const UlpSender) -> Result<Sender<'static>, Error> {
    // SAFETY: the caller vouches for the pointer.
    let &UlpSender { plan, packet_bytes, compact, callsign } =
        unsafe { sender.as_ref() }.ok_or(NULL)?;
    let layers = if plan.layers.is_null() {
        &[]
    } else {
        // SAFETY: the caller vouches for the layers, and `Layer` has the layout of `UlpLayer`.
        unsafe { slice::from_raw_parts(plan.layers.cast(), plan.layer_count.into()) }
    };
    let profile = if compact { Profile::Compact } else { Profile::Standard };
    let sender = Sender::new(Plan::new(plan.packets, layers), packet_bytes).profile(profile);
    if callsign.is_null() {
        return Ok(sender);
    }
    // One letter more than is allowed is enough for a refusal, and there may be no `strlen` to call.
    // SAFETY: the caller vouches for the bytes up to the first zero.
    let letters = unsafe {
        slice::from_raw_parts(
            callsign.cast(),
            (0..16).take_while(|&at| *callsign.add(at) != 0).count(),
        )
    };
    Ok(sender.callsign(str::from_utf8(letters).unwrap_or("?")))
}

/// # Safety
/// The pointer is null, or to `size` bytes that nothing else touches for as long as the result is used.
pub(crate) unsafe fn buffer(bytes: *mut u8, size: usize) -> Result<&'static mut [u8], Error> {
    // SAFETY: the caller vouches for the bytes.
    if bytes.is_null() { Err(NULL) } else { Ok(unsafe { slice::from_raw_parts_mut(bytes, size) }) }
}

/// An input whose functions its caller has vouched for.
pub(crate) struct Callbacks(pub(crate) UlpInput);

impl Input for Callbacks {
    fn rewind(&mut self) -> Result<(), ReadError> {
        // SAFETY: the function and its context come from the caller.
        unsafe { self.0.rewind.ok_or(ReadError)?(self.0.context) }.then_some(()).ok_or(ReadError)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError> {
        // SAFETY: as above, and the buffer has the size that is passed.
        let count = unsafe {
            self.0.read.ok_or(ReadError)?(self.0.context, buffer.as_mut_ptr(), buffer.len())
        };
        count.try_into().map_err(|_| ReadError)
    }
}

/// Takes as much text as fits.
pub(crate) struct Text<'a>(pub(crate) slice::IterMut<'a, u8>);

impl fmt::Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().zip(&mut self.0).for_each(|(byte, place)| *place = byte);
        Ok(())
    }
}
