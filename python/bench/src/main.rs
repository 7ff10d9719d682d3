//! Times the Rust library for `compare.py`, which names a picture and then asks for one task a line.
//!
//! A line is `send CODEC` or `receive CODEC`. The answer is the time that it took, in seconds.

use std::{env, error::Error, hint::black_box, io, time::Instant};

use ulp::{Codec, Picture, Receiver, Sender};

fn main() -> Result<(), Box<dyn Error>> {
    let photo = ulp_files::read_picture(env::args().nth(1).ok_or("name a picture")?)?;
    let (shape, pixels) = (photo.shape(), photo.to_u8());
    let mut packets = Vec::new();
    for line in io::stdin().lines() {
        let line = line?;
        let (task, codec) = line.split_once(' ').ok_or("write a task and a codec")?;
        let sender = Sender::new(64, 256)?.codec(codec.parse::<Codec>()?);
        // Both sides start and end with interleaved pixels, as a camera gives them and a screen takes them.
        let start = Instant::now();
        if task == "send" {
            let picture = Picture::from_u8(shape.width(), shape.height(), shape.color(), &pixels)?;
            packets = sender.send(&picture)?.packets;
        } else {
            let mut receiver = Receiver::new();
            for packet in packets.iter().skip(12) {
                receiver.push(packet)?;
            }
            black_box(receiver.picture()?.ok_or("send before receiving")?.to_u8());
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
