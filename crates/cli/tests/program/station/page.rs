//! The server behind the live page. The page itself is tested in a browser, by `browser/run`.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
};

use serde_json::Value;

use super::{PATIENCE, Station, name_of, packets_of, sender, wait_for};
use crate::Desk;

struct Site(String);

#[derive(Debug)]
struct Answer {
    status: u16,
    headers: String,
    body: Vec<u8>,
}

impl Site {
    fn of(station: &mut Station) -> Self {
        Self(station.until("serving on http://").trim_end_matches('/').into())
    }

    fn ask(&self, request: &str) -> Answer {
        let mut stream = TcpStream::connect(&self.0).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(format!("{request}\r\nConnection: close\r\n\r\n").as_bytes()).unwrap();
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).unwrap();
        let end = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap();
        let headers = String::from_utf8(answer[..end].to_vec()).unwrap();
        Answer { status: headers[9..12].parse().unwrap(), headers, body: answer[end + 4..].into() }
    }

    fn get(&self, path: &str) -> Answer {
        self.ask(&format!("GET {path} HTTP/1.1"))
    }

    fn json(&self, path: &str) -> Value {
        serde_json::from_slice(&self.get(path).body).unwrap()
    }
}

#[test]
fn pictures_json_is_the_report_as_it_stands() {
    let (desk, packets) = (Desk::new(), packets_of(&sender().note("hello"), 0));
    let mut station = Station::start(&desk, "receive - -o out/ --json --serve 127.0.0.1:0");
    let site = Site::of(&mut station);
    assert!(String::from_utf8(site.get("/").body).unwrap().starts_with("<!doctype html>"));
    station.feed(&[&packets[2..4], &packets[5..20]].concat());
    station.until("] 17 of 32");
    let (served, name) = (site.json("/pictures.json"), name_of(&packets));
    assert_eq!(site.get(&format!("/pictures/{name}")).body, desk.read(&format!("out/{name}")));
    assert_eq!(site.json("/live.json")["now"]["map"], "..hh.hhhhhhhhhhhhhhh............");

    assert_eq!(station.finish(), Some(0));
    let printed: Value = serde_json::from_reader(station.child.stdout.take().unwrap()).unwrap();
    assert_eq!((&served, &served["pictures"][0]["note"]), (&printed, &"hello".into()));
}

#[test]
fn nothing_is_served_but_the_page_and_what_was_received() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    desk.pipe("receive - -o out/", &packets.concat());
    for name in ["private.png", "20240101.png", "123456.png"] {
        fs::copy(desk.path("photo.png"), desk.path(&format!("out/{name}"))).unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink("../photo.png", desk.path("out/0000abcd.bin")).unwrap();
    let mut station = Station::start(&desk, "receive - -o out/ --save out/log --serve 127.0.0.1:0");
    let (site, picture) = (Site::of(&mut station), format!("/pictures/{}", name_of(&packets)));
    wait_for("the earlier picture is listed", || site.get(&picture).status == 200);

    let names =
        ["private.png", "20240101.png", "123456.png", "0000abcd.bin", "log", "", "../photo.png"];
    let escapes =
        ["%2e%2e/photo.png", "..%2fphoto.png", "..%5cphoto.png", "%00", "../pictures.json"];
    for name in names.into_iter().chain(escapes) {
        for folder in ["/pictures/", "/thumbnails/", "/"]
            .into_iter()
            .filter(|folder| *folder != "/" || !name.is_empty())
        {
            assert_eq!(site.get(&format!("{folder}{name}")).status, 404, "{folder}{name}");
        }
    }
    assert_eq!(site.get(&format!("/pictures/{}", desk.path("photo.png").display())).status, 404);
    for method in ["POST", "PUT", "DELETE", "PATCH", "OPTIONS", "TRACE"] {
        assert_eq!(site.ask(&format!("{method} {picture} HTTP/1.1")).status, 405, "{method}");
    }
    assert_eq!(site.get(&format!("/?{}", "a".repeat(2000))).status, 414);
    assert_eq!(site.ask(&format!("GET / HTTP/1.1\r\nCookie: {}", "a".repeat(200_000))).status, 431);
    assert_eq!(site.ask("\x01 nonsense").status, 400);

    station.feed(&packets_of(&sender(), 1));
    station.until("] 32 of 32");
    assert_eq!(site.json("/gallery.json")["total"], 2);
}

#[test]
fn a_raw_file_is_a_download_and_a_note_is_in_no_header() {
    let (desk, file) = (Desk::new(), b"<html><script>alert(1)</script>");
    for output in ["out/", "got.bin"] {
        let mut station =
            Station::start(&desk, &format!("receive - -o {output} --serve 127.0.0.1:0"));
        let site = Site::of(&mut station);
        station.feed(&sender().note("a.html\r\nSet-Cookie: a=b").send_file(file).unwrap());
        station.until("the whole file");
        let item = &site.json("/gallery.json")["items"][0];
        let answer = site.get(&format!("/pictures/{}", item["name"].as_str().unwrap()));
        for header in ["type: application/octet-stream", "disposition: attachment", "nosniff"] {
            assert!(answer.headers.contains(header), "{}", answer.headers);
        }
        assert!(answer.body == file && !answer.headers.contains("a.html"), "{answer:?}");
    }
}

#[test]
fn viewers_that_say_nothing_keep_nobody_out() {
    let desk = Desk::new();
    let mut station = Station::start(&desk, "receive - -o out/ --serve 127.0.0.1:0");
    let site = Site::of(&mut station);
    let _silent: Vec<_> = (0..450).map(|_| TcpStream::connect(&site.0).unwrap()).collect();
    station.feed(&packets_of(&sender(), 0));
    station.until("->");
    assert_eq!(site.json("/gallery.json")["total"], 1);
}

#[test]
fn an_address_that_cannot_be_served_is_refused_at_the_start() {
    let (desk, taken) = (Desk::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    for address in ["8080".into(), taken.local_addr().unwrap().to_string()] {
        let ran = desk.pipe(&format!("receive - -o out/ --serve {address}"), b"");
        assert!(ran.status == Some(1) && ran.stderr.contains("cannot serve the page"), "{ran:?}");
        assert_eq!(desk.list(""), ["photo.png"]);
    }
}

#[test]
#[cfg(unix)]
fn the_demo_plays_a_flight_into_the_page() {
    let mut demo = Station::start(&Desk::new(), "demo --serve 127.0.0.1:0");
    let site = Site::of(&mut demo);
    wait_for("a picture shows", || site.json("/live.json")["now"]["shown"]["width"].is_u64());
    assert!(site.json("/live.json")["now"]["note"].as_str().unwrap().starts_with("Demo flight"));
    demo.signal("INT");
    assert_eq!(demo.finish(), Some(0));
}
