//! Which way up a picture is, and when and where it was taken.

use std::{fmt, time::SystemTime};

use exif::{In, Tag, Value};
use image::metadata::Orientation;

/// A time on the camera's clock. It prints as `2026-05-01 12:30:05`, followed by ` +02:00` if the zone is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Time {
    /// The year.
    pub year: u16,
    /// 1 to 12.
    pub month: u8,
    /// 1 to 31.
    pub day: u8,
    /// 0 to 23.
    pub hour: u8,
    /// 0 to 59.
    pub minute: u8,
    /// 0 to 60.
    pub second: u8,
    /// How far the clock is ahead of UTC, if the file says.
    pub utc_offset_minutes: Option<i16>,
}

/// A place on Earth. It prints as `48.85837,-2.29448`, followed by `,35m` if the altitude is known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres above the sea, if the file says.
    pub altitude_m: Option<f64>,
}

impl Time {
    pub(crate) fn in_utc(moment: SystemTime) -> Self {
        let seconds = moment.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
        let (mut days, mut year, mut month) = (seconds / 86_400, 1970u16, 1);
        loop {
            let is_leap =
                year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
            let month_days = match month {
                2 => 28 + u64::from(is_leap),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            if days < month_days || year > 9999 {
                break;
            }
            days -= month_days;
            (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
        }
        let [day, hour, minute, second] =
            [days % 31 + 1, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60].map(|n| n as u8);
        Self { year, month, day, hour, minute, second, utc_offset_minutes: Some(0) }
    }

    /// Reads six numbers from the year to the second, whatever stands between them. A clock that was never set gives
    /// zeros or blanks, and so `None`.
    pub(super) fn parse(text: &[u8], utc_offset_minutes: Option<i16>) -> Option<Self> {
        let mut words = str::from_utf8(text).ok()?.split(|c: char| !c.is_ascii_digit());
        let year = words.next()?.parse().ok()?;
        let mut next = |range: std::ops::RangeInclusive<u8>| {
            words.next()?.parse().ok().filter(|number| range.contains(number))
        };
        let (month, day) = (next(1..=12)?, next(1..=31)?);
        let (hour, minute, second) = (next(0..=23)?, next(0..=59)?, next(0..=60)?);
        Some(Self { year, month, day, hour, minute, second, utc_offset_minutes })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { year, month, day, hour, minute, second, utc_offset_minutes } = self;
        write!(f, "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")?;
        let Some(offset) = utc_offset_minutes else { return Ok(()) };
        let (sign, minutes) = (if *offset < 0 { '-' } else { '+' }, offset.unsigned_abs());
        write!(f, " {sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.5},{:.5}", self.latitude, self.longitude)?;
        self.altitude_m.map_or(Ok(()), |metres| write!(f, ",{metres:.0}m"))
    }
}

pub(super) struct Exif {
    pub(super) orientation: Orientation,
    pub(super) time: Option<Time>,
    pub(super) position: Option<Position>,
}

impl Exif {
    /// Reads EXIF data, which has the structure of a TIFF file. Whatever is damaged is left out.
    pub(super) fn parse(data: &[u8]) -> Self {
        let data = data.strip_prefix(b"Exif\0\0").unwrap_or(data);
        let fields = fields(data);
        Self {
            orientation: Orientation::from_exif_chunk(data).unwrap_or(Orientation::NoTransforms),
            time: fields.as_ref().and_then(time),
            position: fields.as_ref().and_then(position),
        }
    }
}

/// The fields that can be read from a TIFF structure.
pub(super) fn fields(data: &[u8]) -> Option<exif::Exif> {
    let parsed = exif::Reader::new().continue_on_error(true).read_raw(data.to_vec());
    parsed.or_else(|error| error.distill_partial_result(drop)).ok()
}

fn text(fields: &exif::Exif, tag: Tag) -> Option<&[u8]> {
    match &fields.get_field(tag, In::PRIMARY)?.value {
        Value::Ascii(lines) => lines.first().map(Vec::as_slice),
        _ => None,
    }
}

fn numbers(fields: &exif::Exif, tag: Tag) -> Option<Vec<f64>> {
    match &fields.get_field(tag, In::PRIMARY)?.value {
        Value::Rational(parts) => Some(parts.iter().map(exif::Rational::to_f64).collect()),
        Value::SRational(parts) => Some(parts.iter().map(exif::SRational::to_f64).collect()),
        _ => None,
    }
}

fn time(fields: &exif::Exif) -> Option<Time> {
    let best_first = [
        (Tag::DateTimeOriginal, Tag::OffsetTimeOriginal),
        (Tag::DateTimeDigitized, Tag::OffsetTimeDigitized),
        (Tag::DateTime, Tag::OffsetTime),
    ];
    best_first.into_iter().find_map(|(clock, zone)| {
        Time::parse(text(fields, clock)?, text(fields, zone).and_then(offset_minutes))
    })
}

/// Reads `+02:00`.
fn offset_minutes(text: &[u8]) -> Option<i16> {
    let (sign, rest) = str::from_utf8(text).ok()?.split_at_checked(1)?;
    let (hours, minutes) = rest.split_once(':')?;
    let [hours, minutes] = [hours, minutes].map(|digits| digits.parse::<u8>().map(i16::from));
    let size = hours.ok()? * 60 + minutes.ok()?;
    Some(if sign == "-" { -size } else { size })
}

fn position(fields: &exif::Exif) -> Option<Position> {
    // A receiver with no fix says that its measurement is void.
    if text(fields, Tag::GPSStatus) == Some(b"V") {
        return None;
    }
    let degrees = |angle: Tag, side: Tag, negative_side: &[u8], limit: f64| {
        let parts = numbers(fields, angle).filter(|parts| !parts.is_empty())?;
        // Minutes or seconds that are not used may be written as 0/0.
        let fraction = parts[1..].iter().zip([60.0, 3600.0]).filter(|(part, _)| !part.is_nan());
        let size = parts[0] + fraction.map(|(part, unit)| part / unit).sum::<f64>();
        let is_negative = text(fields, side).is_some_and(|s| s.eq_ignore_ascii_case(negative_side));
        (size.abs() <= limit).then_some(if is_negative { -size.abs() } else { size })
    };
    let latitude = degrees(Tag::GPSLatitude, Tag::GPSLatitudeRef, b"S", 90.0)?;
    let longitude = degrees(Tag::GPSLongitude, Tag::GPSLongitudeRef, b"W", 180.0)?;
    let side = fields.get_field(Tag::GPSAltitudeRef, In::PRIMARY);
    let is_below_sea = side.and_then(|side| side.value.get_uint(0)) == Some(1);
    let altitude_m = numbers(fields, Tag::GPSAltitude)
        .and_then(|parts| parts.into_iter().find(|metres| metres.is_finite()))
        .map(|metres| if is_below_sea { -metres.abs() } else { metres });
    Some(Position { latitude, longitude, altitude_m })
}
