use ulp_micro::{Chroma, Link, Plan, Sender};

pub const SENDER: Sender = Sender::new(Plan::ready(64, Link::Variable).unwrap(), 256);
pub const WORK_BYTES: usize = SENDER.jpeg_work_bytes(640, Chroma::Half);
