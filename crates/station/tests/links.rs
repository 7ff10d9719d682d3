//! Links between a sink and a listener. Networks stay on loopback, and pseudo-terminals stand for serial ports.

use std::{
    fs::{self, File},
    io::{Read, Write},
    net::TcpListener,
    path::Path,
    sync::mpsc::{self, Receiver},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use tempfile::TempDir;
use ulp::packer::{Ax25Header, Boundaries, Framing};
use ulp_station::link::{
    Endpoint, Error, FolderWatch, ListenOptions, Listener, Rate, Sink, Stopper, Totals,
};

/// Only a test that fails waits this long.
const DEADLINE: Duration = Duration::from_secs(60);

/// Sixteen packets in which every value of a byte occurs, those that a terminal would act on included.
fn packets() -> Vec<Vec<u8>> {
    let file: Vec<u8> = (0..=255).collect();
    ulp::Sender::new(16, 300).unwrap().send_file(&file).unwrap().packets
}

/// A listener on a thread of its own.
struct Station {
    packets: Receiver<Vec<u8>>,
    notices: Receiver<String>,
    stopper: Stopper,
    run: JoinHandle<Result<Totals, Error>>,
}

impl Station {
    fn start(options: ListenOptions, inputs: &[Endpoint]) -> Self {
        let ((tell, notices), (heard, packets)) = (mpsc::channel(), mpsc::channel());
        let options = options.on_notice(move |notice| _ = tell.send(notice.to_string()));
        let listener = options.open(inputs).unwrap();
        let stopper = listener.stopper();
        let run = thread::spawn(move || {
            listener.run(|_, packet| {
                _ = heard.send(packet.to_vec());
                Ok(())
            })
        });
        Self { packets, notices, stopper, run }
    }

    #[track_caller]
    fn hears(&self, packets: &[Vec<u8>]) {
        for packet in packets {
            assert_eq!(&self.packets.recv_timeout(DEADLINE).unwrap(), packet);
        }
    }

    /// Waits for a notice with these words, and gives what follows them.
    #[track_caller]
    fn says(&self, words: &str) -> String {
        loop {
            if let Some((_, rest)) = self.notices.recv_timeout(DEADLINE).unwrap().split_once(words)
            {
                return rest.into();
            }
        }
    }

    /// Checks that nothing else was heard, and gives the notices that were not read.
    #[track_caller]
    fn end(self) -> Vec<String> {
        self.stopper.stop();
        self.run.join().unwrap().unwrap();
        assert_eq!(self.packets.try_iter().count(), 0);
        self.notices.try_iter().collect()
    }
}

fn endpoint(path: &Path) -> Endpoint {
    path.to_path_buf().into()
}

fn append(path: &Path, bytes: &[u8]) {
    File::options().create(true).append(true).open(path).unwrap().write_all(bytes).unwrap();
}

fn server() -> (TcpListener, Endpoint) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = Endpoint::Tcp(server.local_addr().unwrap().to_string());
    (server, endpoint)
}

#[test]
fn each_framing_passes_through_a_file_with_and_without_an_ax25_header() {
    let (folder, packets) = (TempDir::new().unwrap(), packets());
    let file = endpoint(&folder.path().join("air"));
    let header = Ax25Header::new("CQ".parse().unwrap(), "N0CALL".parse().unwrap());
    for framing in [Framing::Raw, Framing::Kiss, Framing::Base64, Framing::Hex] {
        for header in [None, Some(header)] {
            let mut sink = Sink::options().framing(framing).ax25(header).open(&file).unwrap();
            sink.send(&packets).unwrap();
            sink.finish().unwrap();
            let station =
                Station::start(Listener::options().framing(framing), std::slice::from_ref(&file));
            station.hears(&packets);
            station.end();
        }
    }
}

#[test]
fn packets_never_replace_a_picture() {
    let folder = TempDir::new().unwrap();
    let (path, picture) = (folder.path().join("no-extension"), b"P5 1 1 255 x");
    fs::write(&path, picture).unwrap();
    for endless in [false, true] {
        let refusal = Sink::options().endless(endless).open(&endpoint(&path));
        assert!(matches!(refusal, Err(Error::HoldsPicture(_))), "{refusal:?}");
    }
    assert_eq!(fs::read(&path).unwrap(), picture);
}

#[test]
fn a_rate_holds_packets_back_from_call_to_call_until_it_is_stopped() {
    let (folder, packets, stopper) = (TempDir::new().unwrap(), packets(), Stopper::default());
    let path = folder.path().join("air");
    let options = Sink::options().endless(true).stopper(stopper.clone());
    let start = Instant::now();
    // A packet has 2,400 bits, so each takes 10 ms.
    let mut sink = options.rate("240kbps".parse().ok()).open(&endpoint(&path)).unwrap();
    packets.chunks(2).for_each(|packets| sink.send(packets).unwrap());
    assert!(start.elapsed() >= Duration::from_millis(150));
    stopper.stop();
    assert!(matches!(sink.send(&packets), Err(Error::Stopped)));
    assert_eq!(fs::read(path).unwrap(), packets.concat());
}

#[test]
fn rates_are_packets_or_bits_a_second() {
    assert_eq!("0.5".parse(), Rate::packets(0.5));
    assert_eq!("2Mbps".parse(), Rate::bits(2e6));
    for text in ["", "0", "-1", "bps", "NaN", "inf", "1e-30", "9600baud"] {
        assert!(text.parse::<Rate>().is_err(), "{text}");
    }
}

#[test]
fn a_host_name_reaches_a_station_that_listens_on_ipv4_and_the_choice_is_told() {
    let station = Station::start(Listener::options(), &["udp://127.0.0.1:0".into()]);
    let port = station.says("listening on udp://127.0.0.1:");
    let (tell, notices) = mpsc::channel();
    let options = Sink::options().on_notice(move |notice| _ = tell.send(notice.to_string()));
    options.open(&Endpoint::Udp(format!("localhost:{port}"))).unwrap().send(&packets()).unwrap();
    assert_eq!(notices.try_recv(), Ok(format!("sending to udp://127.0.0.1:{port}")));
    station.hears(&packets());
    station.end();
}

#[test]
fn a_listener_connects_again_and_warns_once_while_its_other_inputs_go_on() {
    let ((tnc, first), (other_tnc, second), packets) = (server(), server(), packets());
    let station = Station::start(Listener::options(), &[first, second]);
    let mut other = other_tnc.accept().unwrap().0;
    // The connection breaks in the middle of a packet.
    tnc.accept().unwrap().0.write_all(&packets[..5].concat()[..1400]).unwrap();
    station.hears(&packets[..4]);
    station.says("hung up; trying again");
    other.write_all(&packets[4..8].concat()).unwrap();
    station.hears(&packets[4..8]);
    let mut connection = tnc.accept().unwrap().0;
    connection.write_all(&packets[8..].concat()).unwrap();
    station.hears(&packets[8..]);
    station.says("works again");
    assert_eq!(station.end(), [""; 0]);
}

#[test]
fn a_sink_connects_again_and_repeats_what_may_have_been_lost() {
    let ((tnc, endpoint), packets) = (server(), packets());
    let mut sink = Sink::open(&endpoint).unwrap();
    // The server goes without reading these.
    sink.send(&packets[..1]).unwrap();
    drop(tnc.accept().unwrap());
    let heard = thread::spawn(move || {
        let (mut connection, mut heard) = (tnc.accept().unwrap().0, Vec::new());
        connection.write_all(b"what the TNC hears").unwrap();
        connection.read_to_end(&mut heard).map(|_| heard).unwrap()
    });
    sink.send(&packets[1..]).unwrap();
    sink.finish().unwrap();
    assert_eq!(heard.join().unwrap(), packets.concat());
}

#[test]
fn a_followed_log_may_start_late_grow_be_rotated_and_be_truncated() {
    let (folder, packets) = (TempDir::new().unwrap(), packets());
    let (log, old_log) = (folder.path().join("log"), folder.path().join("log.1"));
    let station = Station::start(Listener::options().follow(true), &[endpoint(&log)]);
    let start = packets[..4].concat();
    append(&log, &start[..700]);
    station.hears(&packets[..2]);
    append(&log, &start[700..]);
    station.hears(&packets[2..4]);

    fs::rename(&log, &old_log).unwrap();
    append(&old_log, &packets[4]);
    append(&log, &packets[5..8].concat());
    station.hears(&packets[4..8]);

    // The new log is longer than the old, so its length does not give it away.
    fs::write(&log, packets[8..].concat()).unwrap();
    station.hears(&packets[8..]);
    station.end();
}

#[test]
fn each_file_of_a_folder_is_a_frame_and_new_ones_are_followed() {
    let folder = TempDir::new().unwrap();
    let frames: Vec<Vec<u8>> = (1..=12).map(|number| vec![number; 20]).collect();
    let put = |name: &str, frame: &[u8]| fs::write(folder.path().join(name), frame).unwrap();
    frames[..11].iter().for_each(|frame| put(&format!("{}.sbd", frame[0]), frame));
    put(".hidden", b"no frame");
    put("12.sbd.part", &frames[11]);
    let options = Listener::options().framing(Framing::Raw).boundaries(Boundaries::Frames);
    for follow in [false, true] {
        let station = Station::start(options.clone().follow(follow), &[endpoint(folder.path())]);
        station.hears(&frames[..11]);
        if follow {
            fs::rename(folder.path().join("12.sbd.part"), folder.path().join("12.sbd")).unwrap();
            station.hears(&frames[11..]);
        }
        station.end();
    }
}

#[test]
fn a_watch_gives_a_file_once_it_is_left_alone_and_again_if_it_changes() {
    let folder = TempDir::new().unwrap();
    let (old, new) = (folder.path().join("old"), folder.path().join("new"));
    append(&old, b"old");
    let mut watch = FolderWatch::new(folder.path());
    assert_eq!(watch.skip_present().unwrap(), 1);
    for _ in 0..2 {
        append(&new, b"more");
        assert!(watch.poll().unwrap().is_empty() && !watch.is_settled(&new));
        thread::sleep(Duration::from_millis(510));
        assert_eq!(watch.poll().unwrap(), std::slice::from_ref(&new));
        assert!(watch.poll().unwrap().is_empty() && watch.is_settled(&new));
    }
}

#[cfg(target_os = "linux")]
mod serial {
    use std::{
        os::{fd::AsRawFd, unix::fs::symlink},
        path::PathBuf,
    };

    use serial2::SerialPort;

    use super::*;

    /// The TNC's end of a line, the computer's end and its path. The line echoes, edits and translates, as a port does
    /// when it is plugged in.
    fn cooked_line() -> (SerialPort, SerialPort, PathBuf) {
        let (mut tnc, port) = SerialPort::pair().unwrap();
        tnc.set_read_timeout(DEADLINE).unwrap();
        let mut settings = port.get_configuration().unwrap();
        let termios = settings.as_termios_mut();
        termios.c_iflag |= libc::ICRNL | libc::IXON;
        termios.c_oflag |= libc::OPOST | libc::ONLCR;
        termios.c_lflag |= libc::ICANON | libc::ECHO | libc::ISIG;
        port.set_configuration(&settings).unwrap();
        let path = fs::read_link(format!("/proc/self/fd/{}", port.as_raw_fd())).unwrap();
        (tnc, port, path)
    }

    #[test]
    fn a_port_is_set_to_raw_and_to_its_speed_for_sending() {
        let ((tnc, port, path), packets) = (cooked_line(), packets());
        let sent = packets.concat();
        let mut sink = Sink::options().baud(Some(19_200)).open(&endpoint(&path)).unwrap();
        let sending = thread::spawn(move || sink.send(&packets).and_then(|()| sink.finish()));
        let mut heard = vec![0; sent.len()];
        tnc.read_exact(&mut heard).unwrap();
        sending.join().unwrap().unwrap();
        assert!(heard == sent && sent.contains(&b'\n'));
        assert_eq!(port.get_configuration().unwrap().get_baud_rate().unwrap(), 19_200);
    }

    #[test]
    fn a_port_is_read_raw_without_echo_and_is_opened_again_after_a_hang_up() {
        let (folder, packets) = (TempDir::new().unwrap(), packets());
        let name = folder.path().join("kisstnc");
        let (mut tnc, port, path) = cooked_line();
        symlink(path, &name).unwrap();
        let station = Station::start(Listener::options(), &[endpoint(&name)]);
        tnc.write_all(&packets.concat()).unwrap();
        station.hears(&packets);
        tnc.set_read_timeout(Duration::from_millis(10)).unwrap();
        assert!(tnc.read(&mut [0]).is_err(), "the port echoed");

        let (next_tnc, next_port, path) = cooked_line();
        drop((tnc, port));
        station.says("trying again");
        fs::remove_file(&name).unwrap();
        symlink(path, &name).unwrap();
        station.says("works again");
        next_tnc.write_all(&packets.concat()).unwrap();
        station.hears(&packets);
        station.end();
        drop(next_port);
    }

    #[test]
    fn a_missing_device_is_an_error_and_never_becomes_a_file() {
        let folder = TempDir::new().unwrap();
        let mistyped = endpoint(&folder.path().join("ttyUBS0"));
        for (device, baud) in
            [("/dev/ulp-has-no-such-folder/tty".into(), None), (mistyped, Some(9600))]
        {
            let sink = Sink::options().baud(baud).open(&device);
            assert!(matches!(sink, Err(Error::MissingDevice(_))), "{sink:?}");
            let listener = Listener::options().baud(baud).follow(true).open(&[device]);
            assert!(matches!(listener, Err(Error::MissingDevice(_))), "{listener:?}");
        }
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
