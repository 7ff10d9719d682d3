//! Quality against bytes.

use ulp::QualityCurve;

use super::table::{Commas, Table, is_named};
use crate::ErrorKind;

const BYTES: &[&str] = &["bytes", "byte", "size", "length"];
const QUALITY: &[&str] = &["quality", "psnr"];

pub(super) fn parse(text: &str) -> Result<QualityCurve, ErrorKind> {
    let is_name = |field: &str| is_named(field, BYTES) || is_named(field, QUALITY);
    let table = Table::parse(text, is_name, Commas::MaySeparate)?;
    let [bytes, quality] = table.pair([BYTES, QUALITY])?;
    let (mut steps, mut lines) = (Vec::new(), Vec::new());
    for row in &table.rows {
        steps.push((table.count(row.field(bytes))?, table.number(row.field(quality))?));
        lines.push(row.line);
    }
    if steps[0].0 > 0 {
        steps.insert(0, (0, 0.0));
        lines.insert(0, lines[0]);
    }
    QualityCurve::from_steps(steps).map_err(|error| ErrorKind::in_list(error, &lines))
}
