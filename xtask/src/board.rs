//! The example firmware in QEMU: its packets, and what it took to make them.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use ulp::{Callsign, LossEstimator, Profile, Receiver, allocators::Fast, packer::Format};
use ulp_micro::{Chroma, Layer, Plan, Sender, SliceInput};

use crate::program::{root, succeed};

/// The board's RAM.
const RAM_BYTES: usize = 64 * 1024;
/// The firmware's stack stays below this, beside one packet.
const STACK_BYTES: usize = 8 * 1024;

#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// A baseline JPEG, as a camera writes it
    #[arg(value_name = "IN.jpg")]
    input: PathBuf,
    /// Where the board's packets go, back to back
    #[arg(short, long, value_name = "OUT.ulp")]
    output: PathBuf,
    /// How many packets to send, 1 to 256
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..=256))]
    packets: u16,
    /// Bytes in a packet, header included
    #[arg(long, value_name = "B", default_value_t = 256)]
    packet_size: u16,
    /// How the link loses packets, as `ulp send` spells it
    #[arg(long, value_name = "MODEL", default_value = "exponential:0.2")]
    loss: String,
    /// The sender's name, to go in every packet
    #[arg(long, value_name = "TEXT")]
    callsign: Option<Callsign>,
    /// Keep to the instructions that a Cortex-M0 has
    #[arg(long)]
    cortex_m0: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let Args { input, output, packets, packet_size, .. } = args;
    ensure!(
        !ulp_files::same_file(output, input) && !ulp_files::holds_picture(output),
        "{} holds a picture, which would be destroyed: give -o another name",
        output.display()
    );
    let jpeg = fs::read(input).with_context(|| format!("cannot read {}", input.display()))?;

    // The library on the host gives the packets to expect, and the size of the work buffer.
    let (count, packet_bytes) = (usize::from(*packets), usize::from(*packet_size));
    let format = Format::new(Profile::Standard, count, packet_bytes, args.callsign)?;
    let loss = ulp_files::read_loss_model(&args.loss, count)?.estimator.pmf(count)?;
    let layers = ulp_micro::plan_layers(&loss, format.payload_bytes(), &Fast, None)?;
    let callsign = args.callsign.as_ref().map_or("", Callsign::as_str);
    let sender = Sender::new(Plan::new(*packets, &layers), *packet_size).callsign(callsign);
    let Sent { packets: expected, work_bytes } =
        send(sender, &jpeg).with_context(|| format!("cannot send {}", input.display()))?;
    ensure!(
        work_bytes + packet_bytes + STACK_BYTES <= RAM_BYTES,
        "a work buffer of {work_bytes} bytes, a packet and the stack do not fit the board's {RAM_BYTES}: \
         send fewer or smaller packets, or a narrower picture"
    );

    let target = if args.cortex_m0 { "thumbv6m-none-eabi" } else { "thumbv7m-none-eabi" };
    let firmware = build(target, &settings(args, &layers, callsign, work_bytes))?;
    let (made, costs) = emulate(&firmware, &jpeg)?;
    ensure!(made == expected.concat(), "the board's packets are not those of the host");
    ulp_files::write_file(output, &made)?;

    let mut receiver = Receiver::new();
    made.chunks(packet_bytes).try_for_each(|packet| receiver.push(packet).map(drop))?;
    let picture = receiver.picture()?.context("the packets are too few or small for a picture")?;
    println!("the board made the same {count} packets as the host; they give {}", picture.shape());
    println!("{costs}");
    Ok(())
}

/// What the library makes of a JPEG on the host.
pub(crate) struct Sent {
    pub(crate) packets: Vec<Vec<u8>>,
    /// The work buffer that a firmware for such JPEGs would have.
    work_bytes: usize,
}

pub(crate) fn send(sender: Sender<'_>, jpeg: &[u8]) -> Result<Sent> {
    let mut work = vec![0; sender.jpeg_work_bytes(u16::MAX, Chroma::Full)];
    let transmission = sender.send_jpeg(&mut SliceInput::new(jpeg), &mut work)?;
    let buffer = &mut vec![0; sender.packet_bytes()];
    let packet = |index| Ok(transmission.packet(index, buffer)?.to_vec());
    let packets = (0..transmission.packets()).map(packet).collect::<Result<_>>()?;

    let Err(ulp_micro::Error::WorkTooSmall { needed, .. }) =
        sender.send_jpeg(&mut SliceInput::new(jpeg), &mut [])
    else {
        bail!("the sender did not refuse an empty work buffer");
    };
    let sizes = [Chroma::Absent, Chroma::Half, Chroma::Full]
        .map(|chroma| sender.jpeg_work_bytes(transmission.width(), chroma));
    let work_bytes = sizes.into_iter().find(|&size| size >= needed);
    Ok(Sent { packets, work_bytes: work_bytes.context("`jpeg_work_bytes` gives too little")? })
}

/// What takes the place of the firmware's `settings.rs`.
fn settings(args: &Args, layers: &[Layer], callsign: &str, work_bytes: usize) -> String {
    let Args { packets, packet_size, .. } = args;
    format!(
        "use ulp_micro::{{Layer, Plan, Sender}};
        pub const SENDER: Sender = Sender::new(Plan::new({packets}, &{layers:?}), {packet_size}).callsign({callsign:?});
        pub const WORK_BYTES: usize = {work_bytes};"
    )
}

fn build(target: &str, settings: &str) -> Result<PathBuf> {
    let folder = root().join("target/firmware");
    succeed(
        Command::new(root().join("firmware/cross"))
            .args([target, "build", "--locked", "--release", "--package", "ulp-board"])
            .arg("--target-dir")
            .arg(&folder)
            .env("ULP_SETTINGS", settings),
    )
    .context("cannot build the firmware")?;
    Ok(folder.join(target).join("release/ulp-board"))
}

/// The bytes that the firmware gave its radio, and its own report of the costs.
fn emulate(firmware: &Path, jpeg: &[u8]) -> Result<(Vec<u8>, Value)> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("camera.jpg"), jpeg)?;
    let ran = Command::new("qemu-system-arm")
        .args(["-machine", "lm3s6965evb", "-nodefaults", "-display", "none"])
        .args(["-semihosting-config", "enable=on,target=native"])
        // The clock then counts instructions, however busy the host is.
        .args(["-icount", "shift=4,sleep=off", "-kernel"])
        .arg(firmware)
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .context("cannot run qemu-system-arm, which is in Debian's package of that name")?;
    let said = String::from_utf8_lossy(&ran.stdout);
    ensure!(
        ran.status.success(),
        "the board failed:\n{said}{}",
        String::from_utf8_lossy(&ran.stderr)
    );
    let mut lines = said.lines();
    let costs: Value = serde_json::from_str(lines.next_back().unwrap_or_default())
        .context("the board made no report")?;
    lines.for_each(|warning| eprintln!("{warning}"));
    let has_margin = costs["ram_bytes"].as_u64().is_some_and(|bytes| bytes < RAM_BYTES as u64);
    ensure!(has_margin, "the board's stack ran into its variables: {costs}");
    Ok((fs::read(folder.path().join("radio.ulp"))?, costs))
}
