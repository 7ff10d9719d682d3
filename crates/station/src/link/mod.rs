//! Where packets come from and go to: files, folders, pipes, serial ports, UDP and TCP.
//!
//! A [`Sink`] frames and paces packets on their way out, and a [`Listener`] finds them in any number of inputs. Both
//! reopen a device or a connection that hangs up. Neither prints: what a user should know is a [`Notice`].
//!
//! ```
//! use std::time::Duration;
//! use ulp_station::link::{Endpoint, Error, Listener, Sink};
//!
//! let listener = Listener::options()
//!     .idle_timeout(Some(Duration::from_millis(300)))
//!     .on_notice(|notice| eprintln!("{notice}"))
//!     .open(&["udp://127.0.0.1:0".into()])?;
//!
//! let packets = ulp::Sender::new(8, 64)?.send_file(b"hello")?.packets;
//! let mut sink = Sink::open(&Endpoint::Udp(listener.local_addresses()[0].to_string()))?;
//! sink.send(&packets)?;
//! sink.finish()?;
//!
//! let mut heard = Vec::new();
//! listener.run(|_input, packet| {
//!     heard.push(packet.to_vec());
//!     Ok::<(), Error>(())
//! })?;
//! assert_eq!(heard, packets);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod endpoint;
mod error;
mod folder;
mod growing_log;
mod input;
mod listener;
mod notice;
mod output;
mod rate;
mod serial;
mod sink;
mod stopper;
mod tcp;
mod udp;

pub use endpoint::Endpoint;
pub use error::Error;
pub use folder::FolderWatch;
pub use listener::{Counter, ListenOptions, Listener, Totals};
pub use notice::Notice;
pub use rate::{Rate, RateError};
pub use sink::{Sink, SinkOptions};
pub use stopper::Stopper;
