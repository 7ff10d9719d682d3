//! The codestream's syntax (annex A), and the .jp2 file around it (annex I).

mod coding;
mod fields;
mod jp2;
mod reader;
mod size;
mod writer;

pub(crate) use coding::{Coding, Component, Progression, Quantization, Settings};
pub(crate) use reader::{Codestream, TileData};
pub(crate) use size::Size;
pub(crate) use writer::{put_packed_headers, put_segment, put_tile};

/// Table A.2.
pub(crate) mod marker {
    pub(crate) const SOC: u16 = 0xFF4F;
    pub(crate) const SIZ: u16 = 0xFF51;
    pub(crate) const COD: u16 = 0xFF52;
    pub(crate) const COC: u16 = 0xFF53;
    pub(crate) const QCD: u16 = 0xFF5C;
    pub(crate) const QCC: u16 = 0xFF5D;
    pub(crate) const RGN: u16 = 0xFF5E;
    pub(crate) const POC: u16 = 0xFF5F;
    pub(crate) const PPM: u16 = 0xFF60;
    pub(crate) const PPT: u16 = 0xFF61;
    pub(crate) const COM: u16 = 0xFF64;
    pub(crate) const SOT: u16 = 0xFF90;
    pub(crate) const SOP: u16 = 0xFF91;
    pub(crate) const EPH: u16 = 0xFF92;
    pub(crate) const SOD: u16 = 0xFF93;
    pub(crate) const EOC: u16 = 0xFFD9;
}

/// The markers SOC and SIZ, with which every codestream begins.
const SIGNATURE: [u8; 4] = [0xFF, 0x4F, 0xFF, 0x51];

/// Whether `bytes` begin as a JPEG 2000 codestream or a .jp2 file does. Twelve bytes are enough to tell.
pub fn is_jpeg2000(bytes: &[u8]) -> bool {
    bytes.starts_with(&SIGNATURE) || bytes.starts_with(&jp2::SIGNATURE)
}
