#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod audience;
mod content;
mod error;
mod event;
mod guard;
mod identity;
mod inbox;
mod intake;
pub mod link;
mod output;
mod report;
mod stamp;
mod station;
mod summary;
#[cfg(feature = "serve")]
mod web;
mod worker;

pub use error::Error;
pub use event::Event;
pub use report::Report;
pub use station::{Station, StationOptions};
pub use summary::Summary;
