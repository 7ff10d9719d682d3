//! The memory of a station that runs for ever. The allocator counts for the whole process, so this test is alone here.

use std::{
    fs::File,
    io::{BufWriter, Write},
};

use peak_alloc::PeakAlloc;
use ulp::{
    Limits, Profile,
    packer::{Format, Label},
};
use ulp_station::Station;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// The peak heap of a station that hears one packet each of so many pictures.
fn peak_bytes(pictures: u32, saves: bool) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let air = folder.path().join("air");
    let mut file = BufWriter::new(File::create(&air).unwrap());
    let format = Format::new(Profile::Standard, 64, 55, None).unwrap();
    for number in 0..pictures {
        let payload = ulp_testkit::random_bytes(format.payload_bytes(), number.into());
        file.write_all(&format.write(Label::of_payloads(0, [&payload[..]]), 9, &payload).unwrap())
            .unwrap();
    }
    drop(file);

    let options = Station::options().limits(Limits::default().max_pictures(64));
    let options = if saves { options.save(folder.path().join("log")) } else { options };
    HEAP.reset_peak_usage();
    let summary = options.open(&[air.into()], folder.path().join("out/")).unwrap().run().unwrap();
    assert!(summary.packets > u64::from(pictures) * 99 / 100, "{summary:?}");
    HEAP.peak_usage()
}

#[test]
fn an_endless_stream_of_unfinished_pictures_takes_flat_memory() {
    for saves in [false, true] {
        let (few, many) = (peak_bytes(50_000, saves), peak_bytes(100_000, saves));
        println!("saves: {saves}, peaks: {few} and {many} bytes");
        // The peak varies a little with the threads' turns. Anything kept for each picture would take more.
        assert!(many < few + 50_000 * 16, "{few} bytes, and for twice the pictures {many}");
    }
}
