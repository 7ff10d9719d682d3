//! `ulp plan`: the allocators on a bare curve.

use std::{fmt::Write, path::PathBuf};

use anyhow::Result;
use serde_json::json;
use ulp::{LossEstimator, Problem};

use crate::{
    loss_model,
    options::one_of,
    output,
    planning::{AllocatorName, PlanOptions},
};

#[derive(clap::Args)]
#[command(
    after_help = "The plan is for the curve as it is: unlike `ulp send`, it leaves no room for a layer table.\n\n\
    Example:\n  ulp plan --curve curve.csv --packets 137 --streams 47 --loss exponential:20% --json"
)]
pub(crate) struct Plan {
    /// A file with the columns bytes,quality; a quality holds until the next row
    #[arg(long, value_name = "CSV")]
    curve: PathBuf,
    /// How many packets are sent
    #[arg(long, value_name = "N", default_value_t = 64)]
    packets: usize,
    /// The number of streams, which is the number of payload bytes in a packet
    #[arg(long, value_name = "L", default_value_t = 244)]
    streams: usize,
    #[arg(long, value_name = "MODEL", default_value = "exponential:0.2", help = loss_model::HELP)]
    loss: String,
    /// How protection is shared among the streams
    #[arg(long, value_name = "A", default_value = AllocatorName::DEFAULT.0,
        value_parser = one_of(AllocatorName::of_scheme_ulp().map(|name| (name.0, name))))]
    allocator: AllocatorName,
    /// Print the plan as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    planning: PlanOptions,
}

impl Plan {
    pub(crate) fn run(self) -> Result<()> {
        let objective = self.planning.objective;
        let loss = loss_model::parse(&self.loss, self.packets)?.pmf(self.packets)?;
        let quality = ulp_files::read_curve(&self.curve)?;
        let curve = objective.curve(&quality)?;
        let mut problem = Problem::new(&curve, &loss, self.streams)?;
        if let Some(probability) = self.planning.floor {
            problem = problem.with_floor(quality.first_gain().unwrap_or(0), probability)?;
        }
        let allocation = self.planning.allocator(self.allocator)?.allocate(&problem)?;
        let assignment = &allocation.assignment;
        let expected = objective.value(problem.expected(assignment));
        let bound = allocation.upper_bound.map(|bound| objective.value(bound));
        if self.json {
            return output::print(json!({
                "allocator": self.allocator.0,
                "packets": self.packets,
                "streams": self.streams,
                "data_bytes": assignment.capacity(),
                "fec": assignment.fec(),
                "expected": expected,
                self.planning.bound_key(): bound,
            }));
        }
        let mut table = String::from("streams  data   FEC  arrives  bytes so far   quality\n");
        let mut bytes = 0;
        for layer in assignment.layers() {
            let (streams, data, fec) = (layer.streams, layer.data, self.packets - layer.data);
            bytes += streams * data;
            let (percent, quality) = (100.0 * loss.cdf(fec), quality.at(bytes));
            writeln!(
                table,
                "{streams:7} {data:5} {fec:5} {percent:7.2}% {bytes:13} {quality:9.3}"
            )?;
        }
        write!(table, "expected {expected:.4}")?;
        if let Some(bound) = bound {
            write!(table, "; no plan can do better than {bound:.4}")?;
        }
        output::print(table)
    }
}
