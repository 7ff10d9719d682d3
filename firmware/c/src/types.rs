//! The types of the C interface.

use core::ffi::{c_char, c_void};

/// What a call came to. `ulp_explain` names the cause of a failure to send.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum UlpStatus {
    /// It succeeded.
    Ok,
    /// A setting or an argument is out of range, or a pointer is null.
    BadSetting,
    /// The work buffer is too small for this picture and plan.
    WorkTooSmall,
    /// The input reported a failure.
    ReadFailed,
    /// The input gave another picture when it was read again.
    Changed,
    /// The input does not start like a JPEG file.
    NotJpeg,
    /// The picture breaks the rules of its format.
    Damaged,
    /// The picture is of a kind that the sender cannot read.
    Unsupported,
}

/// The link binomial:0.1, which loses each packet with a chance of 10%.
pub const ULP_LINK_STEADY: u8 = 0;
/// The link gilbert:0.1,0.6, which loses 20% of the packets, in bursts.
pub const ULP_LINK_BURSTY: u8 = 1;
/// The link exponential:0.2, which loses 20% on average: often less, and sometimes far more.
pub const ULP_LINK_VARIABLE: u8 = 2;
/// The link uniform:0.8, which may lose anything up to 80%.
pub const ULP_LINK_UNKNOWN: u8 = 3;

/// A grey JPEG.
pub const ULP_CHROMA_ABSENT: u8 = 0;
/// A JPEG in 4:2:0 or 4:2:2, as nearly all cameras write, or a grey one.
pub const ULP_CHROMA_HALF: u8 = 1;
/// Any JPEG, 4:4:4 too.
pub const ULP_CHROMA_FULL: u8 = 2;

/// One byte for each pixel.
pub const ULP_PIXELS_GREY: u8 = 0;
/// RGB565 with the high byte first, as most cameras send it.
pub const ULP_PIXELS_RGB565_BIG_ENDIAN: u8 = 1;
/// RGB565 with the low byte first.
pub const ULP_PIXELS_RGB565_LITTLE_ENDIAN: u8 = 2;
/// Y, Cb, Y and Cr for each two pixels, over the full range of 0 to 255.
pub const ULP_PIXELS_YUYV: u8 = 3;

/// A run of neighbouring bytes of the payload that have the same protection.
#[repr(C)]
pub struct UlpLayer {
    /// Its width in bytes. Only the proportions count.
    pub streams: u16,
    /// How many packets give it back. It rises from layer to layer.
    pub data: u16,
}

/// How protection is shared out. `ulp_ready_plan` has some plans, and `ulp micro-plan` prints others.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct UlpPlan {
    /// The number of packets, 1 to 256.
    pub packets: u16,
    /// The number of layers.
    pub layer_count: u16,
    /// The layers, best protected first.
    pub layers: *const UlpLayer,
}

/// The settings of a sender. Fields that are left out as 0 give standard packets with no callsign.
#[repr(C)]
pub struct UlpSender {
    /// The plan.
    pub plan: UlpPlan,
    /// The bytes in a packet, header included: 8 to 65,507.
    pub packet_bytes: u16,
    /// Whether the header is the index alone, for links with their own framing and CRC.
    pub compact: bool,
    /// Up to 15 letters, digits, - and /, or null.
    pub callsign: *const c_char,
}

/// A picture's bytes. They are read about ten times, and must be the same each time.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct UlpInput {
    /// It is passed to both functions.
    pub context: *mut c_void,
    /// Goes back to the first byte, and says whether that worked. It is also called before the first reading.
    pub rewind: Option<unsafe extern "C" fn(context: *mut c_void) -> bool>,
    /// Gives up to `size` bytes and returns how many: 0 at the end, which must come, or -1 for a failure.
    pub read:
        Option<unsafe extern "C" fn(context: *mut c_void, buffer: *mut u8, size: usize) -> isize>,
}

/// A coded picture, or the reason why there is none. It points into the work buffer, the layers and the callsign,
/// which must stay as they are while it is in use.
#[repr(C)]
pub struct UlpTransmission {
    /// The picture's width in pixels.
    pub width: u16,
    /// The picture's height in pixels.
    pub height: u16,
    /// Whether the input ended before the picture did. What was there is sent, and the rest is grey.
    pub cut_short: bool,
    /// The bytes of the input that the picture took. In Motion JPEG, an input that starts here gives the next frame.
    pub input_bytes: usize,
    /// For the library alone.
    pub state: [usize; 24],
}
