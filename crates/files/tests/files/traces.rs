//! Logs of one link, as different programs write them.

use ulp::loss::Trace;
use ulp_files::{parse_trace, read_loss_model};

use crate::refusal;

const SENT: usize = 400;

fn is_lost(number: usize) -> bool {
    (1..SENT - 1).contains(&number) && number * number % 23 < 4
}

/// A header, and a line for each packet that arrived, from its row and its number.
fn arrivals(header: &str, line: impl Fn(usize, usize) -> String) -> String {
    let numbers = (0..SENT).filter(|&number| !is_lost(number)).enumerate();
    numbers.fold(header.into(), |log, (row, number)| log + "\n" + &line(row, number))
}

/// A header, and a line for each packet that was sent.
fn all(header: &str, line: impl Fn(usize, bool) -> String) -> String {
    (0..SENT).fold(header.into(), |log, number| log + "\n" + &line(number, is_lost(number)))
}

fn assert_read(log: &str, column: &str) {
    let start = &log[..60];
    let read = parse_trace(log).expect(start);
    assert_eq!(read.trace, Trace::from_losses((0..SENT).map(is_lost)).unwrap(), "{start}");
    assert!(read.reading.contains(column), "{start}: {}", read.reading);
}

#[test]
fn the_senders_counter_is_found_among_other_columns() {
    assert_read(&arrivals("index,fcnt,rssi", |row, n| format!("{row},{n},-90")), "'fcnt'");
    assert_read(&arrivals("id;Frame Counter", |row, n| format!("{row};{n}")), "'Frame Counter'");
    assert_read(&arrivals("seq,rssi,ok", |_, n| format!("{n},-90,1")), "'seq'");
    assert_read(
        &arrivals("received_at,seq", |_, n| format!("{},{n}", 1_700_000_000 + 2 * n)),
        "'seq'",
    );
    assert_read(
        &arrivals("received,packetId", |_, n| format!("2026-01-01 10:00,{n}")),
        "'packetId'",
    );
    assert_read(&arrivals("time seq", |_, n| format!("10:00:00 {n}")), "'seq'");
    assert_read(&arrivals("seq,lost", |row, n| format!("{n},{}", n - row)), "'seq'");
    assert_read(&arrivals("seq,text", |_, n| format!("{n},\"a \"\"b\"\",\nc\"")), "'seq'");
    assert_read(&arrivals("id,msg_id", |row, n| format!("{row},{n}")), "'msg_id'");
    assert_read(&arrivals("seq", |_, n| format!("{n:#06x}")), "'seq'");
    assert_read(&arrivals("seq,lost", |_, n| format!("{n},{}", n > 0 && is_lost(n - 1))), "'seq'");
    assert_read(&arrivals("seq,text", |_, n| format!("{n},\"never closed")), "'seq'");
    assert_read(&arrivals("", |_, n| format!("{}", (n + 100) % 256)), "the only column");
}

#[test]
fn lines_may_name_their_own_values() {
    assert_read(&arrivals("boot ok", |_, n| format!("RX seq={n} rssi=-90")), "'seq'");
    assert_read(
        &arrivals("", |row, n| format!(r#"{{"id": {row}, "fCnt": {n}, "a": "b"}}"#)),
        "'fCnt'",
    );
    assert_read(
        &arrivals("", |_, n| format!("12:00:01 Received packet #{n} with RSSI -80")),
        "'packet'",
    );
    let ping = |n, lost| match lost {
        true => format!("no answer yet for icmp_seq={n}"),
        false => format!("64 bytes from 10.0.0.1: icmp_seq={n} ttl=64 time=0.3 ms"),
    };
    assert_read(&all("PING 10.0.0.1", ping), "'icmp_seq'");
    let both_ends = |n, lost| {
        format!("TX seq={n}\n{}", if lost { String::new() } else { format!("RX seq={n}") })
    };
    assert_read(&all("", both_ends), "'seq'");
    assert_read(&all("", |n, lost| format!("seq={n} ok={}", u8::from(!lost))), "'ok'");
}

#[test]
fn a_log_may_be_a_list_start_with_its_newest_row_or_repeat_its_header() {
    let mut numbers: Vec<_> = (0..SENT).filter(|&number| !is_lost(number)).collect();
    assert_read(&format!("{numbers:?}\n"), "the only column");
    numbers.reverse();
    assert_read(&arrivals("fcnt,rssi", |row, _| format!("{},-90", numbers[row])), "'fcnt'");
    assert_read(&arrivals("seq,rssi", |_, n| format!("{n},-90\nseq,rssi")), "'seq'");
}

#[test]
fn json_objects_may_take_several_lines_or_share_one() {
    let object = |n: usize, lost: bool| match lost && n.is_multiple_of(2) {
        true => String::new(),
        false => format!("{{\n\"ok\": {},\n\"seq\": {n}\n}},", !lost),
    };
    let log = all("[", object) + "]";
    assert_read(&log, "'ok'");
    assert_read(&log.replace('\n', ""), "'ok'");
}

#[test]
fn flags_count_together_with_gaps() {
    assert_read(&all("seq,ok", |n, lost| format!("{n},{}", u8::from(!lost))), "'ok'");
    assert_read(&all("time,Lost", |n, lost| format!("{n},{lost}")), "'Lost'");
    assert_read(
        &all("seq,status", |n, lost| format!("{n},{}", if lost { "CRC error" } else { "OK" })),
        "'status'",
    );
    let some_unheard = |n: usize, lost: bool| match lost && n.is_multiple_of(2) {
        true => String::new(),
        false => format!("{n},{}", u8::from(!lost)),
    };
    assert_read(&all("seq,crc_ok", some_unheard), "'crc_ok'");
}

#[test]
fn stray_numbers_are_left_out_and_told() {
    for strays in ["40000", "300", "4000000000", "900\n901"] {
        let line = |row, n| if row == 99 { format!("{strays}\n{n}") } else { format!("{n}") };
        assert_read(&arrivals("", line), "stray number");
    }
    let log = arrivals("sequence", |_, n| format!("{}", n + 5000));
    assert!(refusal(parse_trace(format!("{log}\n40000"))).contains("jump from 5399 to 40000"));
    assert!(refusal(parse_trace(log.replace("sequence", "0"))).contains("jump from 0 to 5000"));
}

#[test]
fn a_doubt_is_named_with_the_way_to_settle_it() {
    let lost_only = |n: usize, lost| if lost { n.to_string() } else { String::new() };
    for (log, words) in [
        (all("lost", lost_only), "numbers of lost packets"),
        (all("# missing packets", lost_only), "numbers of lost packets"),
        (all("dropped_seq", lost_only), "numbers of lost packets"),
        (all("not received", lost_only), "numbers of lost packets"),
        (all("drops", lost_only), "numbers of lost packets"),
        (all("Lost packets\nseq", lost_only), "numbers of lost packets"),
        (arrivals("", |_, n| format!("lost seq={n}")), "numbers of lost packets"),
        (arrivals("id,nonce", |row, n| format!("{},{n}", row + row / 9)), "could both count"),
        (arrivals("seq,gps_ok", |row, n| format!("{n},{}", row > 99)), "or of something else"),
        (arrivals("dev_eui,fcnt", |_, n| format!("a,{n}\nb,{}", n + 9)), "a second sender"),
        (arrivals("seq,rssi", |_, n| format!("{},-90", 2 * n)), "never rises by one"),
        (all("seq,kind", |n, lost| format!("{n},{}", if lost { "TX" } else { "RX" })), "may mark"),
        (all("seq,rssi", |n, lost| format!("{n},{}", if lost { 0 } else { -90 })), "may mark"),
        (all("seq,ms", |n, lost| format!("{n},{}", if lost { -1 } else { 12 })), "may mark"),
        (arrivals("index,up", |row, n| format!("{row},{n}")), "'up' counts up with gaps"),
        (arrivals("ok,up", |_, n| format!("1,{n}")), "'up' counts up with gaps"),
        (arrivals("index,rssi", |row, _| format!("{row},-90")), "may only count the rows"),
        (arrivals("seq,fcnt", |row, n| format!("{row},{n}")), "could both count"),
        (arrivals("time,rssi", |_, n| format!("{n},-90")), "no column is known"),
        (arrivals("timestamp", |_, n| format!("{n}")), "times"),
        (arrivals("", |_, n| format!("{}", 1_700_000_000 + 5 * n)), "times"),
        (all("seq,crc", |n, lost| format!("{n},{}", u8::from(lost))), "'crc' holds flags"),
        (
            all("seq,rssi", |n, lost| format!("{n},{}", if lost { "" } else { "-90" })),
            "'rssi' has blanks",
        ),
    ] {
        let refusal = refusal(parse_trace(&log));
        assert!(refusal.contains(words), "{}: {refusal}", &log[..30]);
    }
    assert_eq!(parse_trace("seq,rssi\n1,-90\n2,-91\n3,-90").unwrap().trace.loss_rate(), 0.0);
}

#[test]
fn a_loss_model_is_a_formula_or_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.csv");
    std::fs::write(&path, "seq\n1\n2\n4\n").unwrap();
    let note = read_loss_model(&format!("Trace:{}", path.display()), 8).unwrap().note.unwrap();
    assert!(note.ends_with("the column 'seq' as the sequence numbers received; 25.0% were lost"));
    let formula = read_loss_model("binomial:10%", 50).unwrap();
    assert!((formula.estimator.pmf(50).unwrap().mean() - 5.0).abs() < 1e-9);
    assert!(refusal(read_loss_model("rain:3", 8)).ends_with("pmf:FILE, trace:FILE"));
    assert!(refusal(read_loss_model("pmf", 8)).ends_with("write pmf:FILE"));
}
