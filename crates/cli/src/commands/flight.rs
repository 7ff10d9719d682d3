//! `ulp demo --serve`: a made-up balloon flight, sent over a poor link to a real station and its page.

use std::{thread, time::Duration};

use anyhow::{Context, Result};
use ulp::{
    LossEstimator, Picture, Sender,
    loss::{BinarySymmetric, Gilbert, Uniform},
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus},
};
use ulp_files::PictureReader;
use ulp_station::{
    Event, Station,
    link::{Endpoint, Sink, Stopper},
};

use crate::signals;

/// Eileen Collins; NASA, public domain.
pub(super) const ASTRONAUT: &[u8] = include_bytes!("../../assets/astronaut.png");
/// SpaceX, public domain.
const ROCKET: &[u8] = include_bytes!("../../assets/rocket.jpg");
/// Lav Varshney, CC0.
const CAMERA: &[u8] = include_bytes!("../../assets/camera.png");

/// Each picture of the flight is a view of a sample: its file, and the left, top, width and height of the view.
const VIEWS: [(&[u8], [usize; 4]); 6] = [
    (ROCKET, [0, 0, 640, 427]),
    (ASTRONAUT, [0, 0, 512, 342]),
    (CAMERA, [0, 40, 512, 342]),
    (ROCKET, [110, 140, 420, 280]),
    (CAMERA, [90, 50, 360, 240]),
    (ASTRONAUT, [0, 170, 512, 342]),
];
const PICTURES: usize = 36;
const CLIMB_METRES_A_PICTURE: usize = 850;

const PACKETS: usize = 80;
const PACKET_BYTES: usize = 256;
const PACKET_TIME: Duration = Duration::from_millis(100);
const BIT_ERROR_RATE: f64 = 5e-5;

/// Serves the page until Ctrl-C. The pictures go to a temporary folder, so that each flight starts afresh.
pub(super) fn play(address: &str) -> Result<()> {
    let stopper = Stopper::default();
    signals::stop_on_signal(&stopper)?;
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let tell = |event: Event<'_>| match event {
        Event::Serving(_) => {
            say!("{event}\nOpen that address in a browser. Ctrl-C ends the flight.")
        }
        _ if event.is_warning() => say!("warning: {event}"),
        _ => {}
    };
    let options = Station::options().serve(address).stopper(stopper.clone()).on_event(tell);
    let station = options.open(&["udp://127.0.0.1:0".into()], folder.path())?;
    let radio = Sink::open(&Endpoint::Udp(station.local_addresses()[0].to_string()))?;
    let balloon = thread::spawn(move || fly(radio, &stopper).inspect_err(|_| stopper.stop()));
    station.run()?;
    balloon.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn fly(mut radio: Sink, stopper: &Stopper) -> Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let noise = BinarySymmetric::new(BIT_ERROR_RATE)?;
    // A plan for any loss at all has many layers, so the picture starts early and sharpens often.
    let sender = Sender::new(PACKETS, PACKET_BYTES)?.loss(Uniform::new(1.0)?);
    let sender = sender.callsign("N0CALL-11".parse()?);
    for (number, &(file, view)) in (1..=PICTURES).zip(VIEWS.iter().cycle()) {
        let metres = number * CLIMB_METRES_A_PICTURE;
        let note = format!("Demo flight, picture {number} of {PICTURES}, at {metres} m");
        let picture = crop(&PictureReader::new().decode(file)?.picture, view)?;
        let packets = sender.clone().note(&note).send(&picture)?.packets;

        // The link fades in bursts, and more often as the balloon drifts away.
        let link = Gilbert::new(0.08 + 0.2 * number as f64 / PICTURES as f64, 0.55)?;
        let is_lost = link.sample(PACKETS, &mut rng)?;
        say!(
            "{note}: {} of {PACKETS} packets will be lost",
            is_lost.iter().filter(|&&lost| lost).count()
        );
        for (mut packet, is_lost) in packets.into_iter().zip(is_lost) {
            if stopper.wait(PACKET_TIME) {
                return Ok(());
            }
            if !is_lost {
                noise.flip(&mut packet, &mut rng);
                radio.send(&[packet])?;
            }
        }
    }
    say!("The flight is over. The page stays up until Ctrl-C.");
    Ok(())
}

fn crop(picture: &Picture, [left, top, width, height]: [usize; 4]) -> Result<Picture> {
    let (samples, planes) = (picture.to_u8(), picture.shape().planes());
    let rows = samples.chunks(picture.width() * planes).skip(top).take(height);
    let view: Vec<u8> =
        rows.flat_map(|row| &row[left * planes..][..width * planes]).copied().collect();
    Ok(Picture::from_u8(width, height, picture.shape().color(), &view)?)
}
