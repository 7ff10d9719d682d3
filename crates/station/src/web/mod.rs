//! The live page. It is read-only, and no viewer can hold up the station.
//!
//! ```text
//! worker ──▶ board ◀── routes ◀── server ◀── browsers, which ask for /live.json a few times a second
//! folder ──▶ gallery ◀──┘
//! ```

mod board;
mod body;
mod gallery;
mod loss;
mod routes;
mod server;
mod thumbnails;

pub(crate) use server::Server;
