#![doc = include_str!("../README.md")]

mod error;
mod format;
mod loss_model;
mod note;
mod output;
mod paths;
mod png_text;
mod read;
mod remark;
mod scale;
mod text;
mod write;

pub use error::{Error, ErrorKind};
pub use format::{Format, holds_picture};
pub use loss_model::{LossModel, read_loss_model};
pub use note::fill_note;
pub use output::{Output, write_file};
pub use paths::{is_standard, is_stream, same_file};
pub use png_text::{PngHeader, encode_png};
pub use read::{JpegFrames, Photo, Photos, PictureReader, Position, Time, read_picture};
pub use remark::Remark;
pub use scale::shrink;
pub use text::{TraceFile, parse_curve, parse_pmf, parse_trace, read_curve, read_pmf, read_trace};
pub use write::{encode_picture, wrap_jp2, write_picture};
