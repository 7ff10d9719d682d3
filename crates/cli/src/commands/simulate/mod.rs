//! `ulp simulate`: allocators and schemes side by side, through real packets.

mod report;
mod sweep;

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use ulp::{LossEstimator, Picture, ProgressiveSource, Receiver, Sender, Transmission};

use self::{report::Results, sweep::Sweep};
use crate::{
    failure::{self, usage},
    loss_model,
    options::{AllocatorName, LinkOptions, PlanOptions, name_of},
    output,
    picture_in::PictureOptions,
    scheme::{SchemeName, SchemeOptions},
    trial::Judge,
};

const EXAMPLES: &str = "\
Examples:
  ulp simulate photo.jpg --max-side 640 -o plots
  ulp simulate lena.pgm --packets 137 --packet-size 48 --profile compact --codec spiht-ac \\
      --allocator hill-climb,equal,none --scheme ulp,pzw
  ulp simulate photo.jpg --scheme turbo --ber 0.05 -o plots";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Simulate {
    /// The picture, or - for standard input
    image: PathBuf,
    /// A folder for SVG plots, PNG pictures and CSV tables
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    link: LinkOptions,
    /// The allocators to compare in the scheme ulp [default: all]
    #[arg(long, value_name = "A,...", value_enum, value_delimiter = ',')]
    allocator: Vec<AllocatorName>,
    /// The schemes to compare [default: all but turbo, which runs alone]
    #[arg(long, value_name = "S,...", value_enum, value_delimiter = ',')]
    scheme: Vec<SchemeName>,
    /// Random draws to average at each point
    #[arg(long, value_name = "COUNT", default_value = "3")]
    trials: NonZeroUsize,
    /// The same seed gives the same draws
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    planning: PlanOptions,
    #[command(flatten)]
    schemes: SchemeOptions,
}

/// One way of sending the picture.
struct Contender {
    name: String,
    sent: Transmission,
    /// A receiver that has heard nothing yet.
    receiver: Receiver,
}

impl Simulate {
    pub(crate) fn run(self) -> Result<()> {
        let model = loss_model::parse(&self.link.loss, self.link.packets)?;
        let sender =
            self.link.sender(model.clone(), &self.planning)?.limits(self.picture.limit.limits());
        let picture = self.picture.read(&self.image)?;
        let contenders = self.contenders(&sender, &picture)?;
        self.output.as_deref().map(output::create_folder).transpose()?;

        let sweep = match self.schemes.ber {
            Some(planned) => Sweep::of_bit_errors(planned, self.seed),
            None => Sweep::of_losses(model.pmf(self.link.packets)?, &contenders, self.seed),
        };
        let judge = Judge::new(&picture);
        let psnr_db = sweep.measure(&contenders, &judge, self.trials.get())?;
        let results = Results { contenders, sweep, psnr_db };
        if let Some(folder) = &self.output {
            results.save(folder, &judge)?;
            say!("plots, pictures and tables are in {}", folder.display());
        }
        if self.json {
            output::print(results.to_json())
        } else {
            output::print(results.to_table()?)
        }
    }

    /// What the user named must work. Of the defaults, what cannot serve this size is left out with a note.
    fn contenders(&self, sender: &Sender, picture: &Picture) -> Result<Vec<Contender>> {
        if self.scheme.len() > 1 && !self.scheme.iter().all(|scheme| scheme.has_headers()) {
            return Err(usage("turbo is for links that flip bits, so it is simulated alone"));
        }
        let every_scheme =
            SchemeName::value_variants().iter().copied().filter(|scheme| scheme.has_headers());
        let schemes =
            if self.scheme.is_empty() { every_scheme.collect() } else { self.scheme.clone() };
        self.schemes.check(&schemes)?;
        let allocators = if self.allocator.is_empty() {
            AllocatorName::value_variants()
        } else {
            &self.allocator
        };
        let mut contenders = Vec::new();
        let mut enter =
            |name: String, scheme, asked_for: bool, sent: Result<Transmission, ulp::Error>| {
                let receiver =
                    Receiver::new().profile(self.link.profile).packets(self.link.packets);
                let receiver = receiver.scheme(scheme).limits(self.picture.limit.limits());
                match sent.with_context(|| name.clone()) {
                    Ok(sent) => contenders.push(Contender { name, sent, receiver }),
                    Err(error) if asked_for || contenders.is_empty() => return Err(error),
                    Err(error) => say!("note: leaving out {}", failure::describe(&error)),
                }
                Ok(())
            };
        for name in schemes {
            let scheme = self.schemes.scheme(name)?;
            if name != SchemeName::Ulp {
                enter(
                    name_of(name),
                    scheme,
                    !self.scheme.is_empty(),
                    sender.clone().scheme(scheme).send(picture),
                )?;
                continue;
            }
            let codec = self.link.codec;
            let stream = sender.encode(picture)?;
            for &name in allocators {
                let sent = sender
                    .clone()
                    .allocator(self.planning.allocator(name)?)
                    .send_stream(codec.id(), &stream);
                enter(name_of(name), scheme, !self.allocator.is_empty(), sent)?;
            }
        }
        Ok(contenders)
    }
}
