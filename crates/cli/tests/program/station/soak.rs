//! A long flight, heard through a TCP modem by a station to which everything happens.
//!
//! A limit on the size of the station's files stands in for a full disk: writes stop part-way, and then fail.

use std::{
    fs,
    io::Write,
    net::{TcpListener, TcpStream},
    process::Command,
    thread,
    time::Duration,
};

use rand::{RngExt, seq::SliceRandom};

use super::{Station, packets_of, sender, wait_for};
use crate::Desk;

#[derive(Clone, Copy, Debug)]
enum Mishap {
    HangUp,
    FullDisk,
    VanishedFolder,
    Kill,
}

struct Field {
    desk: Desk,
    modem: TcpListener,
    station: Station,
    link: TcpStream,
}

fn connect(modem: &TcpListener) -> TcpStream {
    let mut link = None;
    wait_for("the station connects", || {
        link = modem.accept().ok();
        link.is_some()
    });
    link.unwrap().0
}

fn start(desk: &Desk, modem: &TcpListener) -> (Station, TcpStream) {
    let address = modem.local_addr().unwrap();
    let arguments = format!("receive tcp://{address} -o out/ --save out/log --max-pictures 2");
    let station = Station::start_after("trap '' XFSZ", desk, &arguments);
    let link = connect(modem);
    wait_for("the station has started", || desk.path("out/log").exists());
    (station, link)
}

impl Field {
    fn transmit(&mut self, packets: &[Vec<u8>]) {
        self.link.write_all(&packets.concat()).unwrap();
    }

    fn unsaved(&self, packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let log = fs::read(self.desk.path("out/log")).unwrap_or_default();
        let saved: std::collections::HashSet<&[u8]> =
            log.windows(100).filter(|bytes| bytes[0] == 0xD7).collect();
        packets.iter().filter(|packet| !saved.contains(&packet[..])).cloned().collect()
    }

    fn limit_file_size(&self, bytes: &str) {
        let (process, limit) =
            (format!("--pid={}", self.station.child.id()), format!("--fsize={bytes}:"));
        assert!(Command::new("prlimit").args([process, limit]).status().unwrap().success());
    }

    /// Transmits packets while a mishap strikes.
    fn suffer(&mut self, mishap: Mishap, packets: &[Vec<u8>], pause: Duration) {
        let (early, late) = packets.split_at(packets.len() / 2);
        match mishap {
            Mishap::HangUp => {
                self.transmit(early);
                self.link.write_all(&late[0][..41]).unwrap();
                self.link.shutdown(std::net::Shutdown::Both).unwrap();
                self.link = connect(&self.modem);
                self.transmit(late);
            }
            Mishap::FullDisk => {
                // Room for two and a half packets. The first time, there is none for a picture.
                let saved_bytes = fs::metadata(self.desk.path("out/log")).unwrap().len();
                self.limit_file_size(&(saved_bytes + 250).to_string());
                self.transmit(early);
                self.station.until("cannot write out/log: File too large");
                self.limit_file_size("0");
                self.transmit(late);
                thread::sleep(5 * pause);
                self.limit_file_size("unlimited");
            }
            Mishap::VanishedFolder => {
                self.transmit(early);
                thread::sleep(pause);
                // The station may add a file while the others are being removed.
                wait_for("the folder is removed", || {
                    fs::remove_dir_all(self.desk.path("out")).is_ok()
                });
                self.transmit(late);
            }
            Mishap::Kill => {
                self.transmit(early);
                thread::sleep(pause);
                self.station.child.kill().unwrap();
                self.station.finish();
                (self.station, self.link) = start(&self.desk, &self.modem);
                // What the killed station had not yet read is lost to it by no fault of its own.
                self.transmit(&[&self.unsaved(early), late].concat());
            }
        }
    }
}

#[test]
fn a_station_loses_nothing_through_hang_ups_a_full_disk_a_vanished_folder_and_kills() {
    use Mishap::{FullDisk, HangUp, Kill, VanishedFolder};
    let mut rng = ulp_testkit::rng(14);
    let lossy = |number| {
        packets_of(&sender(), number).into_iter().filter(|_| rng.random_bool(0.8)).collect()
    };
    let pictures: Vec<Vec<Vec<u8>>> = (0..16).map(lossy).collect();
    let air = pictures.concat();
    let mut mishaps = [HangUp, FullDisk, VanishedFolder, Kill].repeat(5);
    mishaps.shuffle(&mut rng);

    let (desk, modem) = (Desk::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    modem.set_nonblocking(true).unwrap();
    let (station, link) = start(&desk, &modem);
    let mut field = Field { desk, modem, station, link };
    let mut heard = 0;
    for (round, &mishap) in mishaps.iter().enumerate() {
        let end = air.len() * (round + 1) / mishaps.len();
        field.suffer(mishap, &air[heard..end], Duration::from_millis(rng.random_range(0..150)));
        heard = end;
        let what = format!("all is saved after {mishap:?} in round {round}");
        wait_for(&what, || field.unsaved(&air[..heard]).is_empty());
    }

    // Folders have vanished with pictures of earlier runs in them. One packet of each must bring it all back.
    field.transmit(&pictures.iter().map(|packets| packets[0].clone()).collect::<Vec<_>>());
    field.transmit(&sender().send_file(b"the end").unwrap()[..16]);
    field.station.until("the whole file");
    field.station.signal("TERM");
    assert_eq!(field.station.finish(), Some(0), "{:#?}", field.station.said);

    let desk = &field.desk;
    desk.write("air", air.concat());
    desk.run("receive air -o undisturbed/");
    desk.run("receive out/log -o from-log/");
    assert_eq!(desk.list("undisturbed").len(), pictures.len());
    for name in desk.list("undisturbed") {
        for folder in ["out", "from-log"] {
            let same = desk.picture(&format!("{folder}/{name}"))
                == desk.picture(&format!("undisturbed/{name}"));
            assert!(same, "{folder}/{name} differs");
        }
    }
}
