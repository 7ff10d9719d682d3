//! The sender's peak heap for a 320×240 picture, which decides whether it fits a microcontroller.

use peak_alloc::PeakAlloc;
use ulp::{Codec, Sender};
use ulp_testkit::pictures;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn main() -> Result<(), ulp::Error> {
    println!("Peak heap in KiB for 320×240 in 64 packets of 256 bytes, the picture included");
    println!("{:12}{:>8}{:>8}", "", "grey", "colour");
    for &codec in Codec::ALL {
        print!("{codec:12}");
        for photo in [pictures::camera(), pictures::astronaut()] {
            let before = HEAP.current_usage();
            let picture = pictures::crop(&photo, 320, 240);
            HEAP.reset_peak_usage();
            Sender::new(64, 256)?.codec(codec).send(&picture)?;
            print!("{:8}", (HEAP.peak_usage() - before) / 1024);
        }
        println!();
    }
    Ok(())
}
