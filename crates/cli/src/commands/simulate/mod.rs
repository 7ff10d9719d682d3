//! `ulp simulate`: allocators and schemes side by side, through real packets.

mod levels;
mod report;

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use ulp::{LossEstimator, Picture, ProgressiveSource, Scheme, Sender, Transmission};
use ulp_simulation::{Sweep, Trial};

use self::{
    levels::{Contender, Levels},
    report::Results,
};
use crate::{
    failure::{self, usage},
    loss_model,
    options::LinkOptions,
    output,
    picture_in::PictureOptions,
    planning::{AllocatorName, PlanOptions},
    scheme::{SchemeName, SchemeOptions},
};

const EXAMPLES: &str = "\
Examples:
  ulp simulate photo.jpg --max-side 640 -o plots
  ulp simulate lena.pgm --packets 137 --packet-size 48 --profile compact --codec spiht-ac \\
      --allocator hill-climb,equal,none --scheme ulp,pzw
  ulp simulate photo.jpg --scheme ulp --loss binomial:10% --ber 0.003
  ulp simulate photo.jpg --scheme turbo --ber 0.05 --allocator fast,stankovic -o plots";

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
    /// The allocators to compare [default: all of the scheme ulp; fast in the scheme turbo]
    #[arg(long, value_name = "A,...", value_parser = AllocatorName::parser(), value_delimiter = ',')]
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

impl Simulate {
    pub(crate) fn run(self) -> Result<()> {
        let model = loss_model::parse(&self.link.loss, self.link.packets)?;
        let sender =
            self.schemes.with_wrong_bits(self.planning.aim(self.link.sender(model.clone())?));
        let picture = self.picture.read(&self.image)?;
        let contenders = self.contenders(&sender.limits(self.picture.limit.limits()), &picture)?;
        self.output.as_deref().map(output::create_folder).transpose()?;

        let bit_error_rate = self.schemes.ber.unwrap_or(0.0);
        let levels = if self.scheme.contains(&SchemeName::Turbo) {
            Levels::of_bit_errors(bit_error_rate)
        } else {
            Levels::of_losses(model.pmf(self.link.packets)?, bit_error_rate, &contenders)
        };
        let psnr_db = self.measure(&contenders, &levels)?;
        let results = Results { contenders, levels, psnr_db };
        if let Some(folder) = &self.output {
            results.save(folder, &picture, self.seed)?;
            say!("plots, pictures and tables are in {}", folder.display());
        }
        if self.json {
            output::print(results.to_json())
        } else {
            output::print(results.to_table()?)
        }
    }

    /// The mean PSNR of each contender at each level.
    fn measure(&self, contenders: &[Contender], levels: &Levels) -> Result<Vec<Vec<f64>>> {
        let sweep = Sweep::new((0..levels.values.len()).map(|place| levels.damage(place)));
        let sweep = sweep.draws(self.trials.get()).seed(self.seed);
        // The bar draws itself only on a terminal.
        let style = ProgressStyle::with_template("decoding {bar:40} {percent}%")?;
        let bar = ProgressBar::new(contenders.len() as u64).with_style(style);
        bar.tick();
        let lines =
            bar.wrap_iter(contenders.iter()).map(|contender| sweep.psnr_db(&contender.trial));
        let psnr_db = lines.collect::<Result<_, _>>();
        bar.finish_and_clear();
        Ok(psnr_db?)
    }

    fn scheme_names(&self) -> Result<Vec<SchemeName>> {
        if self.scheme.len() > 1 && self.scheme.contains(&SchemeName::Turbo) {
            return Err(usage("turbo is for links that lose no packets, so it is simulated alone"));
        }
        let mut names = self.scheme.clone();
        if names.is_empty() {
            names.extend(SchemeName::value_variants().iter().filter(|name| name.has_headers()));
        }
        self.schemes.check(&names)?;
        Ok(names)
    }

    /// What the user named must work. Of the defaults, what cannot serve this size is left out with a note.
    fn contenders<'a>(&self, sender: &Sender, picture: &'a Picture) -> Result<Vec<Contender<'a>>> {
        let mut contenders = Vec::new();
        let mut enter = |name: &str,
                         sender: &Sender,
                         asked_for: bool,
                         sent: Result<Transmission, ulp::Error>| {
            match sent.with_context(|| name.to_owned()) {
                Ok(sent) => {
                    let trial = Trial::of_transmission(picture, sent, sender.receiver());
                    contenders.push(Contender { name: name.into(), trial });
                }
                Err(error) if asked_for || contenders.is_empty() => return Err(error),
                Err(error) => say!("note: leaving out {}", failure::describe(&error)),
            }
            Ok(())
        };
        for name in self.scheme_names()? {
            let scheme = self.schemes.scheme(name)?;
            let arranged = |allocator| self.planning.arrange(sender.clone(), scheme, allocator);
            let mut allocators = self.allocator.clone();
            if scheme == Scheme::Ulp {
                if allocators.is_empty() {
                    allocators.extend(AllocatorName::of_scheme_ulp());
                }
                // All allocators protect one coding of the picture.
                let codec = self.link.coding.codec()?.id();
                let stream = arranged(AllocatorName::DEFAULT)?.encode(picture)?;
                for allocator in allocators {
                    let sender = arranged(allocator)?;
                    let sent = sender.send_stream(codec, &stream);
                    enter(allocator.0, &sender, !self.allocator.is_empty(), sent)?;
                }
                continue;
            }
            allocators.retain(|allocator| allocator.serves(scheme));
            if allocators.is_empty() {
                allocators.push(AllocatorName::DEFAULT);
            }
            for allocator in allocators {
                let name =
                    if allocator == AllocatorName::DEFAULT { scheme.name() } else { allocator.0 };
                let sender = arranged(allocator)?;
                enter(name, &sender, !self.scheme.is_empty(), sender.send(picture))?;
            }
        }
        Ok(contenders)
    }
}
