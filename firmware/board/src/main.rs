//! Firmware that turns a camera's JPEG into packets, for QEMU's lm3s6965evb. `cargo xtask board` runs it.

#![no_std]
#![no_main]

mod camera;
#[allow(unsafe_code)]
mod startup;

mod settings {
    include!(concat!(env!("OUT_DIR"), "/settings.rs"));
}
