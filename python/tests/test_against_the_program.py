"""The package gives what the program gives, and decodes what earlier releases sent."""

import io
import json
import pathlib
import zlib

import numpy as np
import pytest
from PIL import Image

import ulp

GOLDEN = pathlib.Path(__file__).parents[2] / "crates/ulp/tests/golden"

OPTIONS = [
    {},
    {"tune": "visual"},
    {"quick": True},
    *({"codec": codec} for codec in ["spiht", "spiht-ac", "subband", "jpeg2000", "micro"]),
    *({"scheme": scheme} for scheme in ["pzw", "subband", "interleave"]),
    {"scheme": "subband", "grain": "uniform", "code_length": 8},
    {"scheme": "interleave", "block_size": 16, "header_protection": "reed-solomon"},
    {"codec": "spiht", "scheme": "turbo", "ber": 0.03},
    {"codec": "spiht", "ber": 0.003, "loss": "binomial:10%"},
    {"codec": "spiht", "allocator": "hill-climb", "search_distance": 2, "objective": "mse"},
    {"codec": "spiht", "profile": "compact", "loss": "gilbert:0.1,0.6", "floor": 0.99},
    {"codec": "spiht", "callsign": "N0CALL", "note": "{name}", "max_side": 50},
]


def flags(options):
    pairs = ((f"--{name.replace('_', '-')}", value) for name, value in options.items())
    return " ".join(flag if value is True else f"{flag} {value}" for flag, value in pairs)


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


@pytest.mark.parametrize("options", OPTIONS, ids=flags)
def test_packets_and_pictures_are_the_programs(program, photo_file, options):
    sender = ulp.Sender(24, 64, **options)
    packets = sender.send(photo_file)
    sent = program("send", photo_file, "-o - --packets 24 --packet-size 64", flags(options))
    assert b"".join(packets) == sent

    receiver, heard = sender.receiver(), packets[:-3]
    for packet in heard:
        receiver.push(packet)
    names = ["profile", "scheme", "ber"] if "turbo" in options.values() else ["profile"]
    told = flags({name: options[name] for name in names if name in options})
    received = program("receive - -o - --packet-size 64", told, stdin=b"".join(heard))
    assert np.array_equal(receiver.picture(), pixels(received))


def golden_receiver(name):
    if name == "scheme-turbo.ulp":
        return ulp.Receiver(scheme="turbo", ber=0.03)
    if "compact" in name:
        return ulp.Receiver(profile="compact", packets=260 if "wide" in name else None)
    return ulp.Receiver()


@pytest.mark.parametrize("line", (GOLDEN / "CHECKSUMS").read_text().splitlines())
def test_golden_files_decode_to_their_checksums(line):
    name, checksum, *_ = line.split()
    file = (GOLDEN / name).read_bytes()
    if name.endswith(".bin"):
        picture = ulp.decode(file)
    else:
        receiver, size = golden_receiver(name), 15 if "wide" in name else 64
        for start in range(0, len(file), size):
            receiver.push(file[start : start + size])
        picture = receiver.picture()
    assert f"{zlib.crc32(picture.tobytes()):08x}" == checksum


def test_a_bare_stream_is_the_programs(program, photo, photo_file):
    stream = ulp.encode(photo, 900, codec="spiht-ac")
    assert stream == program("encode", photo_file, "-o - --bytes 900 --codec spiht-ac")
    decoded = program("decode - -o -", stdin=stream[:300])
    assert np.array_equal(ulp.decode(stream[:300]), pixels(decoded))
    assert ulp.decode(stream[:2]) is None


@pytest.mark.parametrize("framing", ["raw", "kiss", "base64", "hex"])
def test_frames_are_the_programs_and_are_found_amid_junk(program, photo_file, framing):
    packets = ulp.Sender(8, 64, codec="spiht").send(photo_file)
    framed = ulp.frame(packets, framing)
    options = "-o - --packets 8 --packet-size 64 --codec spiht --framing"
    assert framed == program("send", photo_file, options, framing)
    deframer, stream = ulp.Deframer(), b"modem ready\n" + framed
    pieces = [stream[start : start + 7] for start in range(0, len(stream), 7)]
    assert [
        found for piece in pieces for found in deframer.push(piece)
    ] + deframer.flush() == packets


def test_damage_is_the_programs(program, photo):
    packets = ulp.Sender(40, 64, codec="spiht").send(photo)
    heard = ulp.lose(packets, "binomial:0.3", ber=0.002, seed=5)
    options = "--packet-size 64 --loss binomial:0.3 --ber 0.002 --seed 5"
    assert b"".join(heard) == program("lose - -o -", options, stdin=b"".join(packets))
    assert 0 < len(heard) < len(packets)


def test_a_plan_is_the_programs(program, tmp_path):
    curve = [(size, float(np.log1p(size))) for size in range(0, 200, 5)]
    path = tmp_path / "curve.csv"
    path.write_text("".join(f"{size},{quality!r}\n" for size, quality in curve))
    theirs = json.loads(program("plan --packets 16 --streams 10 --json --curve", path))
    for ours in ulp.plan(curve, 16, 10), ulp.plan(path, 16, 10):
        assert ours.fec.tolist() == theirs["fec"]
        assert ours.expected == pytest.approx(theirs["expected"])


def test_a_simulation_is_the_programs(program, photo_file):
    options = "--packets 20 --packet-size 64 --codec spiht --scheme ulp --allocator fast --json"
    theirs = json.loads(program("simulate", photo_file, options))
    ours = ulp.simulate(photo_file, ulp.Sender(20, 64, codec="spiht"), lost=theirs["lost"])
    assert ours.psnr_db == pytest.approx(theirs["results"][0]["psnr_db"], abs=0.001)
