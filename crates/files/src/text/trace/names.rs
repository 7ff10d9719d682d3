//! What the words in a log mean.

/// What a column's name says that it holds. Of the kinds of counter, the surest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The very word `sequence`, with which a user settles a doubt.
    Sequence,
    /// A name that protocols give to the sender's counter, such as `seq` or `fCnt`.
    Counter,
    /// A name such as `index`, which may as well count the rows of the log.
    Index,
    Lost,
    Received,
    Time,
    Unknown,
}

const COUNTER: &[&str] =
    &["seq", "seqno", "seqnr", "seqnum", "sequence", "fcnt", "fcntup", "counter"];
const PACKET: &[&str] = &["packet", "pkt", "frame", "message", "msg"];
const NUMBER: &[&str] = &["index", "idx", "id", "no", "nr", "num", "number", "count", "cnt"];
const LOST: &[&str] = &["lost", "dropped", "drop", "missing", "missed"];
const FAILED: &[&str] =
    &["loss", "losses", "timeout", "unreachable", "error", "err", "fail", "failed", "bad"];
const RECEIVED: &[&str] = &["received", "ok", "success", "good", "valid", "delivered"];
/// Beside the words above, these may stand in the name of a packet's status.
const STATUS: &[&str] = &[
    "status", "state", "stat", "result", "outcome", "event", "crc", "fcs", "checksum", "check",
    "rx", "decode", "decoded", "is", "was", "flag",
];
const SENDER: &[&str] =
    &["device", "dev", "deveui", "devaddr", "node", "callsign", "sender", "from"];
const TIME: &[&str] =
    &["time", "timestamp", "date", "at", "ts", "utc", "epoch", "uptime", "ms", "millis", "seconds"];

/// The words of a name in lower case: `crc_ok`, `CRC OK` and `crcOk` are the same.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for c in name.chars() {
        if !c.is_alphanumeric() || (after_lower_case && c.is_uppercase()) {
            spaced.push(' ');
        }
        if c.is_alphanumeric() {
            spaced.extend(c.to_lowercase());
        }
        after_lower_case = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn has(words: &[String], list: &[&str]) -> bool {
    words.iter().any(|word| list.contains(&word.as_str()))
}

impl Role {
    pub(super) fn of(name: &str) -> Self {
        let words = words(name);
        let joined = words.concat();
        let after_packet = PACKET.iter().find_map(|packet| joined.strip_prefix(packet));
        let is_plain = |list: &[&str]| list.contains(&joined.as_str());
        if joined == "sequence" {
            Self::Sequence
        } else if has(&words, TIME) {
            Self::Time
        } else if has(&words, LOST) || has(&words, FAILED) {
            Self::Lost
        } else if has(&words, COUNTER) || is_plain(COUNTER) {
            Self::Counter
        } else if has(&words, RECEIVED) {
            Self::Received
        } else if is_plain(NUMBER)
            || is_plain(PACKET)
            || after_packet.is_some_and(|rest| NUMBER.contains(&rest))
        {
            Self::Index
        } else {
            Self::Unknown
        }
    }

    pub(super) fn counts_packets(self) -> bool {
        self <= Self::Index
    }
}

/// Whether a heading says that the numbers under it are those of lost packets. "Loss log" says no such thing.
pub(super) fn announces_losses(heading: &str) -> bool {
    let words = words(heading);
    if has(&words, RECEIVED) {
        return has(&words, &["not", "never"]);
    }
    has(&words, LOST)
        || has(&words, &["drops", "gaps", "nack", "nak", "nacks", "naks"])
        || (words.len() == 1 && has(&words, FAILED))
}

/// Whether a name such as `crc_ok` is about the packet itself, unlike `gps_ok` or `battery`.
pub(super) fn is_about_arrival(name: &str) -> bool {
    let words = words(name);
    let is_known = |word: &String| {
        [LOST, FAILED, RECEIVED, PACKET, STATUS].iter().any(|list| list.contains(&word.as_str()))
    };
    words.iter().all(is_known) || has(&words[..1], &["lost", "loss", "received"])
}

/// Whether a name such as `dev_eui` says who sent a packet.
pub(super) fn names_sender(name: &str) -> bool {
    let mut words = words(name);
    words.retain(|word| !["id", "eui", "addr", "address", "name"].contains(&word.as_str()));
    words.len() == 1 && has(&words, SENDER)
}

/// Whether a status such as `OK` or `CRC error` tells of a lost packet. `None` if it is no status.
pub(super) fn status_is_lost(status: &str) -> Option<bool> {
    let words = words(status);
    let is_denied = has(&words, &["not", "no"]);
    if has(&words, LOST) || has(&words, FAILED) {
        Some(!is_denied)
    } else {
        (has(&words, RECEIVED) || has(&words, &["answer", "reply", "pass", "recv"]))
            .then_some(is_denied)
    }
}

/// Whether a line tells of a packet that left, and not of one that arrived.
pub(super) fn tells_of_sending(text: &str) -> bool {
    has(&words(text), &["tx", "sent", "send", "sending"])
}

/// A flag as programs and spreadsheets write one.
pub(super) fn flag(text: &str) -> Option<bool> {
    let is_among = |list: [&str; 6]| list.iter().any(|word| text.eq_ignore_ascii_case(word));
    let is_set = is_among(["1", "1.0", "1,0", "true", "yes", "y"]);
    (is_set || is_among(["0", "0.0", "0,0", "false", "no", "n"])).then_some(is_set)
}
