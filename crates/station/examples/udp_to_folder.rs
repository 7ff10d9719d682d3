//! Receives UDP into a folder, until nothing has come for a minute. Try it with:
//!
//! ```text
//! cargo run --example udp_to_folder
//! ulp send photo.jpg -o udp://127.0.0.1:7355
//! ```

use std::time::Duration;

use ulp_station::{Error, Station};

fn main() -> Result<(), Error> {
    let station = Station::options()
        .save("flight.ulp")
        .idle_timeout(Some(Duration::from_secs(60)))
        .on_event(|event| println!("{event}"))
        .open(&["udp://127.0.0.1:7355".into()], "pictures/")?;
    let summary = station.run()?;
    println!("{} pictures from {} packets", summary.written, summary.packets);
    Ok(())
}
