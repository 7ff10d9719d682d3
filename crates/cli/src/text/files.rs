//! What the three kinds of file mean.

use anyhow::{Result, anyhow, bail, ensure};
use ulp::{LossPmf, ModelError, QualityCurve, loss::Trace};

use super::table::Table;

const BYTES: &[&str] = &["bytes", "byte", "size", "length"];
const QUALITY: &[&str] = &["quality", "psnr"];
const LOST: &[&str] = &["lost", "loss", "losses", "n", "k"];
const WEIGHT: &[&str] = &["weight", "weights", "probability", "prob", "pmf", "p"];
const SEQUENCE: &[&str] = &["sequence", "seq", "seqno", "index"];
const RECEIVED: &[&str] = &["received", "ok"];

/// Gives a list's fault the line of its entry.
fn at_line(error: ModelError, lines: &[usize]) -> anyhow::Error {
    match error {
        ModelError::Entry { index, fault, .. } if index < lines.len() => {
            anyhow!("line {}: {fault}", lines[index])
        }
        other => other.into(),
    }
}

/// Rows of `bytes,quality`. Before the first row the quality is 0.
pub(crate) fn curve(text: &str) -> Result<QualityCurve> {
    let table = Table::parse(text, &[BYTES, QUALITY].concat(), true)?;
    let [bytes, quality] = table.pair([BYTES, QUALITY])?;
    let (mut steps, mut lines) = (Vec::new(), Vec::new());
    for row in &table.rows {
        steps.push((table.count(row, bytes)?, table.number(row, quality)?));
        lines.push(row.line);
    }
    if steps[0].0 > 0 {
        steps.insert(0, (0, 0.0));
        lines.insert(0, lines[0]);
    }
    QualityCurve::from_steps(steps).map_err(|error| at_line(error, &lines))
}

/// Rows of `lost,weight`, where a count that is left out has weight 0; or the weights of 0 … N lost alone.
pub(crate) fn pmf(text: &str, packets: usize) -> Result<LossPmf> {
    ulp::check_packets(packets)?;
    let names = [LOST, WEIGHT].concat();
    let mut table = Table::parse(text, &names, true)?;
    // Counts rise, so rows that all start with "0," are single weights with decimal commas.
    let below_one = table.rows.iter().all(|row| row.fields.len() == 1 || row.fields[0] == "0");
    let weights_alone =
        table.mentions(WEIGHT) && table.column(WEIGHT)? == Some(0) && !table.mentions(LOST);
    if table.rows.len() > 1 && (below_one || weights_alone) {
        table = Table::parse(text, &names, false)?;
    }
    let mut weights = Vec::new();
    let one_row =
        table.rows.len() == 1 && table.rows[0].fields.len() == packets + 1 && !table.mentions(LOST);
    if one_row || table.rows.iter().all(|row| row.fields.len() == 1) {
        for row in &table.rows {
            for column in 0..row.fields.len() {
                weights.push(table.number(row, column)?);
            }
        }
        let counts_alone =
            table.mentions(LOST) && (0..).zip(&weights).all(|(n, &w)| f64::from(n) == w);
        ensure!(
            !counts_alone,
            "line {}: these are counts of lost packets; add their weights",
            table.rows[0].line
        );
        ensure!(
            weights.len() == packets + 1,
            "line {}: there are {} weights, but {packets} packets need {}, for 0 to {packets} lost",
            table.rows[table.rows.len() - 1].line,
            weights.len(),
            packets + 1
        );
    } else {
        let [lost, weight] = table.pair([LOST, WEIGHT])?;
        for row in &table.rows {
            let (line, count) = (row.line, table.count(row, lost)?);
            ensure!(count >= weights.len(), "line {line}: the counts of lost packets must rise");
            ensure!(count <= packets, "line {line}: {count} cannot be lost of {packets} packets");
            weights.resize(count, 0.0);
            weights.push(table.number(row, weight)?);
        }
        weights.resize(packets + 1, 0.0);
    }
    Ok(LossPmf::from_weights(weights)?)
}

/// Sequence numbers as they were received, or a string of 0 and 1. Also says how the file was understood.
pub(crate) fn trace(text: &str) -> Result<(Trace, &'static str)> {
    let table = Table::parse(text, &[SEQUENCE, RECEIVED, &LOST[..2]].concat(), true)?;
    let columns = [table.column(&LOST[..2])?, table.column(RECEIVED)?, table.column(SEQUENCE)?];
    let column = columns.into_iter().flatten().next().filter(|_| table.is_columnar());
    let mut cells = Vec::new();
    for row in &table.rows {
        cells.extend(column.map_or(0..row.fields.len(), |c| c..c + 1).map(|column| (row, column)));
    }
    let words =
        || cells.iter().map(|(row, column)| row.fields.get(*column).copied().unwrap_or_default());
    let binary = |word: &str| !word.is_empty() && word.bytes().all(|digit| b"01".contains(&digit));
    let named_sequence = table.mentions(SEQUENCE) && columns[..2] == [None; 2];
    if words().all(binary) && !named_sequence {
        let numbers: Option<Vec<u16>> = words().map(|word| word.parse().ok()).collect();
        let may_count =
            numbers.is_some_and(|numbers| numbers.len() > 2 && numbers.is_sorted_by(|a, b| a < b));
        let line = table.rows[0].line;
        ensure!(
            !may_count,
            "line {line}: sequence numbers or flags? Put 'sequence', 'lost' or 'received' above"
        );
        return flags(&table, words().flat_map(str::bytes).map(|digit| digit == b'1').collect());
    }
    let mut numbers = Vec::with_capacity(cells.len());
    for &(row, column) in &cells {
        numbers.push(table.count(row, column)? as u64);
    }
    let grid = cells.len() > table.rows.len() && table.rows.len() > 1;
    if let Some(fall) = numbers.windows(2).position(|pair| pair[0] > pair[1]).filter(|_| grid) {
        bail!(
            "line {}: there are several columns; head the right one 'sequence'",
            cells[fall + 1].0.line
        );
    }
    let lines: Vec<usize> = cells.iter().map(|(row, _)| row.line).collect();
    let trace = Trace::from_sequence_numbers(numbers).map_err(|error| at_line(error, &lines))?;
    Ok((trace, "read as the sequence numbers received"))
}

fn flags(table: &Table<'_>, ones: Vec<bool>) -> Result<(Trace, &'static str)> {
    let majority = (2 * ones.iter().filter(|&&one| one).count()).cmp(&ones.len());
    let (one_is_lost, reading) = match (table.mentions(&LOST[..2]), table.mentions(RECEIVED)) {
        (true, false) => (true, "1 is a lost packet"),
        (false, true) => (false, "1 is a received packet"),
        _ if majority.is_lt() => {
            (true, "taking the rarer digit, 1, as lost (a first line 'received' turns that round)")
        }
        _ => (false, "taking the rarer digit, 0, as lost (a first line 'lost' turns that round)"),
    };
    Ok((Trace::from_losses(ones.into_iter().map(|one| one == one_is_lost))?, reading))
}

#[cfg(test)]
mod tests {
    use super::{super::decode, *};

    fn refusal<T>(result: Result<T>) -> String {
        result.err().expect("the file must be refused").to_string()
    }

    #[test]
    fn a_curve_is_read_however_it_was_saved() {
        let expected = QualityCurve::from_steps([(0, 0.0), (100, 20.5), (2000, 31.125)]).unwrap();
        let spellings = [
            "bytes,quality\n0,0\n100,20.5\n2000,31.125\n",
            "100,20.5\r2000,31.125",
            "\u{FEFF}Flight 7, camera 2; day\r\n\r\nBYTES;Quality\r\n100;20,5\r\n;\r\n2000;31,125\r\n",
            "sep=;\n100;20,5;;\n2000;31,125;;\n",
            "# measured\nPSNR (dB)\tBytes\n20,5\t100\n31,125\t2e3\n",
            "\"bytes\",\"quality\"\n\"100\",\"20,5\"\n\"2000\",\"31,125\"\n",
            "2026 flight log\n,bytes,quality,note\n0,100,20.5,blurred\n1,2000.0,31.125,\n",
            "Bytes against quality\n 100   20,5\n2000   31,125\n",
            "100, 20.5\n2000, 31.125\n",
        ];
        for text in spellings {
            let utf16 =
                |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
            for bytes in
                [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(curve(&decode(&bytes)).expect(text), expected, "{text}");
            }
        }
    }

    #[test]
    fn a_doubtful_curve_is_refused_with_its_line() {
        for (text, start) in [
            ("bytes,quality\n0,NaN\n5,2\n", "line 2: 'NaN'"),
            ("0,1\n\n5,-2\n", "line 3: -2 is negative"),
            ("O,1\n5,2\n", "line 1: 'O'"),
            ("1x,2y\n5,2\n", "line 1: '1x'"),
            ("0,1\n9,2\n5,3\n", "line 3: the byte counts must rise"),
            ("5,3\n9,2\n", "line 2: the quality falls"),
            ("bytes,quality\n0,1\n100,20,5\n", "line 3: expected 2 fields"),
            ("0;1\n1.000;20\n", "line 2: '1.000' is ambiguous"),
            ("0;1,5\n10;1.234\n", "line 2: '1.234' is ambiguous"),
            ("0,1\n2.5,3\n", "line 2: '2.5' is not a whole"),
            ("0,1\n5,2\ntotal,3\n", "line 3: 'total'"),
            ("bytes,quality\n", "it holds no numbers"),
            ("0,1\n#N/A,2\n9,3\n", "line 2: '#N/A'"),
        ] {
            let refusal = refusal(curve(text));
            assert!(refusal.starts_with(start), "{text}: {refusal}");
        }
    }

    #[test]
    fn a_pmf_is_weights_with_or_without_counts() {
        for text in [
            "2\n0\n1\n1\n",
            "0,5\n0\n0,25\n0,25",
            "2,0,1,1",
            "Lost;Weight\n0;50%\n2;25%\n3;25%",
            "weight\n3,0\n0\n1,5\n1,5",
            "0,2\n2,1\n3,1",
        ] {
            assert_eq!(pmf(text, 3).expect(text).probabilities(), [0.5, 0.0, 0.25, 0.25], "{text}");
        }
        assert!(refusal(pmf("1\n2\n", 3)).starts_with("line 2: there are 2 weights"));
        assert!(refusal(pmf("0,1\n4,1\n", 3)).starts_with("line 2: 4 cannot be lost"));
        assert!(refusal(pmf("lost\n0\n1\n2\n3\n", 3)).starts_with("line 2: these are counts"));
        // A row of nothing but quotes is blank.
        assert_eq!(pmf("0,1\n'\n1,1\n", 1).unwrap().probabilities(), [0.5, 0.5]);
        assert!(refusal(pmf("2,1\n1,1\n", 3)).starts_with("line 2: the counts"));
    }

    #[test]
    fn a_trace_is_flags_or_sequence_numbers() {
        for text in [
            "1101\n1110\n",
            "0 0 1 0 0 0 0 1",
            "5,6,8,9,11,12",
            "time,seq\n9.5,5\n9.6,6\n9.7,8\n9.8,9\n9.9,11\n10,12",
        ] {
            assert_eq!(trace(text).expect(text).0.loss_rate(), 0.25, "{text}");
        }
        assert_eq!(trace("received\n0001").unwrap().0.loss_rate(), 0.75);
        assert_eq!(trace("lost\n1\n1\n0\n1").unwrap().0.loss_rate(), 0.75);
        assert!(refusal(trace("1\n10\n11\n")).starts_with("line 1: sequence numbers or flags?"));
        assert!(refusal(trace("90,5\n91,6\n")).starts_with("line 1: there are several columns"));
    }
}
