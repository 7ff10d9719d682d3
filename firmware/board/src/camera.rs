//! From the camera to the radio. Two files of the host stand in for them: `camera.jpg` and `radio.ulp`.

use semihosting::{
    fs::File,
    io::{Read, Seek, Write},
    println,
};
use ulp_micro::{Error, Input, ReadError};

use crate::settings::{SENDER, WORK_BYTES};

struct Camera(File);

impl Input for Camera {
    fn rewind(&mut self) -> Result<(), ReadError> {
        self.0.rewind().map_err(|_| ReadError)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError> {
        self.0.read(buffer).map_err(|_| ReadError)
    }
}

/// Sends one picture, and says whether the radio took all of it.
fn send(camera: &mut Camera, radio: &mut File, work: &mut [u8]) -> Result<bool, Error> {
    let transmission = SENDER.send_jpeg(camera, work)?;
    if transmission.is_cut_short() {
        println!("warning: the JPEG is cut short; what is there is sent, and the rest is grey");
    }
    let mut buffer = [0; SENDER.packet_bytes()];
    for index in 0..transmission.packets() {
        if radio.write_all(transmission.packet(index, &mut buffer)?).is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Says whether all went well.
pub fn run(work: &mut [u8; WORK_BYTES]) -> bool {
    let (Ok(camera), Ok(mut radio)) = (File::open(c"camera.jpg"), File::create(c"radio.ulp"))
    else {
        println!("error: camera.jpg or radio.ulp could not be opened");
        return false;
    };
    let sent = send(&mut Camera(camera), &mut radio, work);
    match sent {
        Ok(true) => {}
        Ok(false) => println!("error: radio.ulp could not be written"),
        Err(error) => println!("error: {error}"),
    }
    sent == Ok(true)
}
