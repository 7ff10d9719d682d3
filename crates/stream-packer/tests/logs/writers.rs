//! Writes packets as other programs do. Nothing here uses the crate's own writers.

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};

/// A UI frame's header from N0CALL to CQ.
pub(crate) const AX25: &[u8] = b"\x86\xA2\x40\x40\x40\x40\x60\x9C\x60\x86\x82\x98\x98\x61\x03\xF0";

pub(crate) type Writer = fn(&[Vec<u8>]) -> Vec<u8>;

/// Logs that show where each packet starts and ends, so that damaged ones can be found too.
pub(crate) const TIDY: &[(&str, Writer)] = &[
    ("raw", |packets| packets.concat()),
    ("KISS", |packets| packets.iter().flat_map(|packet| kiss(0, packet)).collect()),
    ("KISS with time stamps", kiss_with_time_stamps),
    ("KISS in split frames", |packets| {
        packets.concat().chunks(128).flat_map(|part| kiss(0, part)).collect()
    }),
    ("KISS in split AX.25 frames", |packets| {
        packets.concat().chunks(77).flat_map(|part| kiss(0, &behind_ax25(part))).collect()
    }),
    ("hex", |packets| lines(packets, |_, packet| hex(packet, ""))),
    ("SatNOGS export", |packets| {
        lines(packets, |n, packet| {
            format!("2024-01-01 {}|{}", clock(n), hex(&behind_ax25(packet), "").to_uppercase())
        })
    }),
    ("modem", |packets| {
        lines(packets, |n, packet| {
            format!("+RCV=50,{},{},-{n},40\r", packet.len(), hex(packet, ""))
        })
    }),
    ("webhook", |packets| {
        lines(packets, |n, packet| {
            format!("imei=300000000000000&momsn={n}&data={}", hex(packet, ""))
        })
    }),
    ("spaced hex", |packets| {
        lines(packets, |n, packet| format!("1: [SAT] [{}R]\r\n{}\r", clock(n), hex(packet, " ")))
    }),
    ("C array", |packets| lines(packets, |_, packet| format!("{{0x{}}},", hex(packet, ", 0x")))),
    ("GNU Radio dump", |packets| {
        lines(packets, |_, packet| {
            let frame = behind_ax25(packet);
            let rows = dump(&frame, |offset, row| format!("{offset:04x}: {} ", hex(row, " ")));
            format!("pdu_length = {}\ncontents = \n{rows}*******", frame.len())
        })
    }),
    ("hexdump -C", |packets| canonical_dump(&packets.concat())),
    ("JSON array", |packets| {
        lines(packets, |_, packet| format!(r#"{{"type":"Buffer","data":{packet:?}}}"#))
    }),
    ("monitor", |packets| monitor(packets, |byte| matches!(byte, b' '..=b'~'))),
    ("base64", |packets| lines(packets, |_, packet| STANDARD.encode(packet))),
    ("base64 with chatter", |packets| {
        lines(packets, |n, packet| format!("{} rx {} -{n} dBm", clock(n), STANDARD.encode(packet)))
    }),
    ("base64 in colour", |packets| {
        lines(packets, |_, packet| format!("\x1B[0;32m{}\x1B[0m", STANDARD.encode(packet)))
    }),
    ("base64 in JSON", |packets| {
        lines(packets, |_, packet| {
            let escaped = STANDARD.encode(packet).replace('/', "\\/").replace('+', "\\u002B");
            format!(r#"{{"data": "{escaped}"}}"#)
        })
    }),
    ("base64 for URLs", |packets| lines(packets, |_, packet| URL_SAFE_NO_PAD.encode(packet))),
    ("wrapped base64", |packets| lines(packets, |_, packet| wrap(&STANDARD.encode(packet), 76))),
];

/// Logs in which whole packets are found.
pub(crate) const UNTIDY: &[(&str, Writer)] = &[
    ("SLIP", |packets| {
        packets.iter().flat_map(|packet| [&[0xC0], &kiss(0, packet)[2..]].concat()).collect()
    }),
    ("KISS within KISS", |packets| {
        let stream: Vec<u8> = packets.iter().flat_map(|packet| kiss(0, packet)).collect();
        stream.chunks(223).flat_map(|part| kiss(0, part)).collect()
    }),
    ("monitor of split packets", |packets| {
        let parts: Vec<_> = packets.concat().chunks(77).map(<[u8]>::to_vec).collect();
        monitor(&parts, |byte| matches!(byte, b' '..=b'~'))
    }),
    ("dump with Latin-1 text", |packets| {
        let row = |offset, row: &[u8]| {
            let show = |&byte: &u8| if byte < b' ' { '.' } else { char::from(byte) };
            let text: String = row.iter().map(show).collect();
            format!("{offset:08X}   {:47}  {text}", hex(row, " "))
        };
        lines(packets, |_, packet| dump(packet, row))
    }),
    ("base64 wrapped behind a time", |packets| {
        lines(packets, |n, packet| {
            let margin = format!("\nJan 1 {} pi rx[411]: ", clock(n));
            format!("\n{}", wrap(&STANDARD.encode(packet), 64)).replace('\n', &margin)
        })
    }),
    ("monitor without 0x", |packets| {
        let log = monitor(packets, |byte| byte.is_ascii_alphanumeric());
        String::from_utf8(log).unwrap().replace("<0x", "<").into()
    }),
    ("xxd", |packets| {
        let row = |offset, row: &[u8]| {
            let groups: Vec<_> = row.chunks(2).map(|group| hex(group, "")).collect();
            format!("{offset:08x}: {:39}  {}", groups.join(" "), shown(row))
        };
        dump(&packets.concat(), row).into()
    }),
    ("hexdump", |packets| {
        let word = |pair: &[u8]| format!(" {:02x}{:02x}", pair.get(1).unwrap_or(&0), pair[0]);
        let words = |row: &[u8]| row.chunks(2).map(word).collect::<String>();
        dump(&packets.concat(), |offset, row| format!("{offset:07x}{}", words(row))).into()
    }),
    ("hexdump -C of KISS", |packets| canonical_dump(&kiss_with_time_stamps(packets))),
    ("dump with time stamps", |packets| {
        let row =
            |offset, row: &[u8]| format!("{} rx {offset:03x}:  {}", clock(offset), hex(row, " "));
        lines(packets, |_, packet| dump(packet, row))
    }),
    ("hex with colons", |packets| lines(packets, |_, packet| hex(packet, ":"))),
    ("hex without leading zeros", |packets| lines(packets, |_, packet| format!("{packet:X?}"))),
    ("hex wrapped within bytes", |packets| wrap(&hex(&packets.concat(), ""), 75).into()),
    ("hex in UTF-16", |packets| utf16(&lines(packets, |_, packet| hex(packet, " ")))),
    ("signed bytes", |packets| {
        lines(packets, |_, packet| {
            format!("{:?}", packet.iter().map(|byte| byte.cast_signed()).collect::<Vec<_>>())
        })
    }),
    ("Python bytes", |packets| {
        lines(packets, |_, packet| format!("got b'{}'", packet.escape_ascii()))
    }),
    ("URL", |packets| {
        let escape = |&byte: &u8| match byte {
            b' ' => "+".into(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        lines(packets, |_, packet| {
            format!("GET /?d={}", packet.iter().map(escape).collect::<String>())
        })
    }),
    ("monitor that passes high bytes", |packets| {
        monitor(packets, |byte| matches!(byte, b' '..=b'~' | 0x80..0xFE))
    }),
    ("base64 of a whole capture", |packets| wrap(&STANDARD.encode(packets.concat()), 64).into()),
    ("base64 of KISS", |packets| lines(packets, |_, packet| STANDARD.encode(kiss(0, packet)))),
    ("base64 stuck to a word", |packets| {
        lines(packets, |n, packet| format!("rx{n}{}", STANDARD.encode(packet)))
    }),
    ("base64 wrapped by a terminal", |packets| {
        lines(packets, |n, packet| wrap(&format!("{} {}", clock(n), STANDARD.encode(packet)), 79))
    }),
    ("base64 in a form", |packets| {
        lines(packets, |_, packet| {
            let text = STANDARD.encode(packet);
            format!("data={}", text.replace('+', "%2B").replace('/', "%2F").replace('=', "%3D"))
        })
    }),
];

pub(crate) fn named(wanted: &str) -> Writer {
    TIDY.iter().chain(UNTIDY).find(|(name, _)| *name == wanted).unwrap().1
}

pub(crate) fn behind_ax25(packet: &[u8]) -> Vec<u8> {
    [AX25, packet].concat()
}

pub(crate) fn kiss(command: u8, data: &[u8]) -> Vec<u8> {
    let escape = |&byte| match byte {
        0xC0 => vec![0xDB, 0xDC],
        0xDB => vec![0xDB, 0xDD],
        _ => vec![byte],
    };
    [0xC0, command].into_iter().chain(data.iter().flat_map(escape)).chain([0xC0]).collect()
}

pub(crate) fn utf16(text: &[u8]) -> Vec<u8> {
    [0xFF, 0xFE].into_iter().chain(text.iter().flat_map(|&byte| [byte, 0])).collect()
}

fn kiss_with_time_stamps(packets: &[Vec<u8>]) -> Vec<u8> {
    let frames = packets.iter().zip(0u64..).flat_map(|(packet, n)| {
        [kiss(9, &(1_700_000_000_000 + 777 * n).to_be_bytes()), kiss(0, &behind_ax25(packet))]
    });
    frames.flatten().collect()
}

fn monitor(packets: &[Vec<u8>], is_shown: fn(u8) -> bool) -> Vec<u8> {
    let show =
        |&byte: &u8| if is_shown(byte) { vec![byte] } else { format!("<{byte:#04x}>").into() };
    let line = |packet: &Vec<u8>| {
        let text: Vec<u8> = packet.iter().flat_map(show).collect();
        [b"[0] N0CALL>CQ:", &text[..], b"\n"].concat()
    };
    packets.iter().flat_map(line).collect()
}

/// As `hexdump -C`, which writes one `*` for rows that repeat.
fn canonical_dump(bytes: &[u8]) -> Vec<u8> {
    let rows: Vec<_> = bytes.chunks(16).collect();
    let repeats = |n: usize| n > 0 && rows[n] == rows[n - 1];
    let line = |(n, row): (usize, &&[u8])| match repeats(n) {
        true if repeats(n - 1) => String::new(),
        true => "*\n".into(),
        false => {
            let halves: Vec<_> = row.chunks(8).map(|half| hex(half, " ")).collect();
            format!("{:08x}  {:48}  |{}|\n", 16 * n, halves.join("  "), shown(row))
        }
    };
    let text: String = rows.iter().enumerate().map(line).collect();
    format!("{text}{:08x}\n", bytes.len()).into()
}

fn lines(packets: &[Vec<u8>], line: impl Fn(usize, &[u8]) -> String) -> Vec<u8> {
    let lines = packets.iter().enumerate().map(|(n, packet)| line(n, packet) + "\n");
    lines.collect::<String>().into()
}

fn dump(bytes: &[u8], line: impl Fn(usize, &[u8]) -> String) -> String {
    bytes.chunks(16).enumerate().map(|(n, row)| line(16 * n, row) + "\n").collect()
}

fn hex(bytes: &[u8], separator: &str) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(separator)
}

fn shown(row: &[u8]) -> String {
    let show = |&byte| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
    row.iter().map(show).collect()
}

fn wrap(text: &str, columns: usize) -> String {
    let lines = text.as_bytes().chunks(columns).map(|line| str::from_utf8(line).unwrap());
    lines.collect::<Vec<_>>().join("\n")
}

fn clock(seconds: usize) -> String {
    format!("12:{:02}:{:02}", seconds / 60 % 60, seconds % 60)
}
