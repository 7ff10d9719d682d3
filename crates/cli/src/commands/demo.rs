//! `ulp demo`.

use std::{fmt::Write, path::PathBuf};

use anyhow::Result;
use ulp::{
    Codec, ProgressiveSource, Receiver, Sender,
    allocators::{Equal, Unprotected},
};

use super::flight::{self, ASTRONAUT};
use crate::{
    output,
    sheet::{self, Tile},
};

const SIDE: u32 = 280;
const PACKETS: usize = 50;
const PACKET_BYTES: usize = 160;
const LOSSES_PERCENT: [usize; 4] = [0, 20, 40, 60];

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ulp demo -o pictures\n  ulp demo --serve")]
pub(crate) struct Demo {
    /// The folder for demo.png
    #[arg(short, long, value_name = "DIR", default_value = "ulp-demo")]
    output: PathBuf,
    /// Play a flight over a poor link into the live page instead, at this address
    #[arg(long, value_name = "HOST:PORT", num_args = 0..=1, default_missing_value = "127.0.0.1:8080")]
    serve: Option<String>,
}

impl Demo {
    pub(crate) fn run(self) -> Result<()> {
        if let Some(address) = &self.serve {
            return flight::play(address);
        }
        output::create_folder(&self.output)?;
        let picture = ulp_files::PictureReader::new()
            .max_side(std::num::NonZeroU32::new(SIDE))
            .decode(ASTRONAUT)?
            .picture;
        let codec = Codec::ALL[0];
        let unequal = Sender::new(PACKETS, PACKET_BYTES)?.codec(codec);
        let stream = unequal.encode(&picture)?;
        let senders = [
            ("unequal protection", unequal.clone()),
            ("equal protection", unequal.clone().allocator(Equal)),
            ("no protection", unequal.allocator(Unprotected)),
        ];
        let headings = LOSSES_PERCENT.map(|percent| format!("{percent}% lost"));

        let mut table = format!(
            "A {} picture in {PACKETS} packets of {PACKET_BYTES} bytes, planned for a link that loses 20% on average.\n\n{:18}",
            picture.shape(),
            "PSNR in dB"
        );
        headings.iter().try_for_each(|heading| write!(table, "{heading:>10}"))?;
        let mut rows = Vec::new();
        for (name, sender) in senders {
            let packets = sender.send_stream(codec.id(), &stream)?;
            write!(table, "\n{name:18}")?;
            let mut tiles = Vec::new();
            for percent in LOSSES_PERCENT {
                // Losses are spread evenly, since one random draw would flatter or wrong the unprotected row.
                let survives = |index: usize| (index * percent + 50) % 100 + percent < 100;
                let mut receiver = Receiver::new();
                for index in (0..PACKETS).filter(|&index| survives(index)) {
                    receiver.push(&packets[index])?;
                }
                let tile = Tile::new(&picture, receiver.picture()?)?;
                write!(table, "{:10.1}", tile.psnr_db)?;
                tiles.push(tile);
            }
            rows.push((name.into(), tiles));
        }
        let path = self.output.join("demo.png");
        sheet::write(&path, &headings, &rows)?;
        output::print(format!("{table}\n\nThe pictures are in {}", path.display()))
    }
}
