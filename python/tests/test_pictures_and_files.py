"""What goes in and comes out: arrays, images, paths, files and notes."""

import pickle
import sys
import threading

import numpy as np
import pytest
from PIL import Image

import ulp

SENDER = ulp.Sender(16, 64, codec="spiht")


def hear(packets, **options):
    receiver = ulp.Receiver(**options)
    for packet in packets:
        receiver.push(packet)
    return receiver


def test_every_form_of_a_picture_gives_the_same_packets(photo, photo_file):
    read_only = photo.copy()
    read_only.flags.writeable = False
    strided = np.repeat(photo, 2, axis=1)[:, ::2]
    backwards = photo[::-1, :, ::-1].copy()[::-1, :, ::-1]
    forms = [read_only, strided, backwards, np.asfortranarray(photo), Image.fromarray(photo)]
    for form in [*forms, photo_file, str(photo_file)]:
        assert SENDER.send(form) == SENDER.send(photo)


@pytest.mark.parametrize("dtype", ["u1", "<u2", ">u2"])
@pytest.mark.parametrize("shape", [(9, 7), (9, 7, 3)])
def test_enough_packets_give_the_very_array(dtype, shape):
    array = np.random.default_rng(1).integers(0, np.iinfo(dtype).max, shape).astype(dtype)
    received = hear(ulp.Sender(16, 256, loss="binomial:0").send(array)).picture()
    assert received.dtype.itemsize == array.dtype.itemsize
    assert np.array_equal(received, array)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((4, 4)), "dtype float64"),
        (np.zeros((4, 4), np.int16), "dtype int16"),
        (np.zeros((4, 4, 4), np.uint8), r"shape \(4, 4, 4\)"),
        (np.zeros(16, np.uint8), r"shape \(16,\)"),
        (np.zeros((0, 4), np.uint8), "0"),
    ],
)
def test_a_wrong_array_is_refused_by_name(array, cause):
    with pytest.raises(ulp.PictureError, match=cause):
        SENDER.send(array)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"packets": 0}, "0"),
        ({"packets": -1}, "packets"),
        ({"loss": "binomial:2"}, "2"),
        ({"codec": "avif"}, "avif"),
        ({"callsign": "no spaces"}, "callsign"),
        ({"indices": range(9, 3)}, "indices"),
    ],
)
def test_a_wrong_option_is_refused_by_name(options, cause):
    with pytest.raises(ulp.OptionError, match=cause):
        ulp.Sender(**options)


def test_other_faults_have_their_own_exceptions(photo, tmp_path):
    with pytest.raises(FileNotFoundError):
        SENDER.send(tmp_path / "missing.png")
    (tmp_path / "text.png").write_text("no picture")
    with pytest.raises(ulp.PictureError, match=r"text\.png"):
        SENDER.send(tmp_path / "text.png")
    with pytest.raises(ulp.DecodeError):
        ulp.decode(b"no stream")
    with pytest.raises(ulp.LimitError, match="max_pixels"):
        hear(SENDER.send(photo), max_pixels=100).picture()
    with pytest.warns(ulp.Remark, match="ignores this codec"):
        ulp.Sender(scheme="pzw", codec="spiht")


def test_too_few_packets_and_junk_give_no_picture():
    receiver = ulp.Receiver()
    assert not receiver.push(b"junk")
    assert receiver.picture() is None


def test_pictures_a_file_and_notes_arrive_together(photo):
    file = bytes(range(200))
    first, second = SENDER.send(photo, note="über"), SENDER.send(photo[:40])
    sent = [first, SENDER.send_file(file), second]
    receiver = hear(packet for turn in zip(*sent, strict=True) for packet in turn)
    heard = receiver.receptions()
    assert [reception.tag for reception in heard] == [each.tag for each in sent]
    assert [reception.note for reception in heard] == ["über", None, None]
    assert [reception.file() for reception in heard] == [None, file, None]
    assert heard[0].picture().shape == photo.shape
    assert receiver.newest_picture().shape == photo[:40].shape
    receiver.remove(heard[2])
    assert receiver.newest_picture().shape == photo.shape


def test_a_dropped_picture_is_handed_over(photo):
    dropped, first = [], SENDER.send(photo)
    hear(first + SENDER.send(photo[:40]), max_pictures=1, on_drop=dropped.append)
    assert [(reception.tag, reception.packets) for reception in dropped] == [(first.tag, 16)]


def test_damaged_packets_are_repaired(photo):
    packets = ulp.Sender(40, 128, codec="spiht", ber=0.002).send(photo)
    heard = ulp.lose(packets, ber=0.002)
    receiver = hear(heard)
    assert receiver.receptions()[0].repaired == len(set(heard) - set(packets)) > 20
    assert np.array_equal(receiver.picture(), hear(packets).picture())
    assert hear(heard, repair=False).receptions()[0].packets < 20


def test_a_sender_can_go_to_another_process(photo):
    assert pickle.loads(pickle.dumps(SENDER)).send(photo) == SENDER.send(photo)


def test_other_threads_run_during_a_long_call(photo):
    # A thread that holds the GIL is never interrupted within the compiled module. With this
    # interval it is not interrupted in Python either, so the other runs only if it lets go.
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    other.start()
    interval, sender = sys.getswitchinterval(), ulp.Sender(16, 64)
    sys.setswitchinterval(1000)
    try:
        go.set()
        sender.send(photo)
        ran_during_the_call = bool(ran)
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert ran_during_the_call
