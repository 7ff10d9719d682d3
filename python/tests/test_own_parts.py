"""Allocators, loss models and codecs that are written in Python."""

import math

import numpy as np
import pytest

import ulp


class Failure(Exception):
    pass


def fail(*_):
    raise Failure("mine")


class Rows:
    """Sends a grey picture of 8 by 8 as it is, row by row."""

    id = 200

    def encode(self, picture, max_bytes):
        stream = picture.tobytes()[:max_bytes]
        return stream, np.sqrt(np.arange(len(stream) + 1))

    def decode(self, prefix):
        return np.frombuffer(prefix.ljust(64, b"\0"), np.uint8).reshape(8, 8)


SMALL = np.arange(1, 65, dtype=np.uint8).reshape(8, 8)


def test_an_allocator_gets_the_problem_and_its_answer_is_used(photo):
    def allocator(curve, pmf, streams):
        assert (len(curve), len(pmf), streams) == (20 * 52 + 1, 21, 52)
        assert pmf.sum() == pytest.approx(1)
        return [5] * streams

    packets = ulp.Sender(20, 64, codec="spiht", allocator=allocator).send(photo)
    assert packets.fec.tolist() == [5] * 52
    receiver = ulp.Receiver()
    for packet in packets[6:]:
        receiver.push(packet)
    assert receiver.picture() is None
    receiver.push(packets[5])
    assert len(receiver.receptions()[0].prefix()) == packets.data_bytes


@pytest.mark.parametrize("answer", [[1], [0.5] * 52, [-1] * 52, [20] * 52, [0] * 51 + [1]])
def test_a_wrong_answer_is_refused(photo, answer):
    with pytest.raises(ulp.OptionError):
        ulp.Sender(20, 64, codec="spiht", allocator=lambda *_: answer).send(photo)


def test_a_loss_model_plans_as_the_built_in_one_does(photo):
    def pmf(packets):
        return [math.comb(packets, n) * 0.25**n * 0.75 ** (packets - n) for n in range(packets + 1)]

    class Model:
        def pmf(self, packets):
            return pmf(packets)

        def sample(self, packets, rng):
            return np.arange(packets) % 4 == 0

    built_in = ulp.Sender(20, 64, codec="spiht", loss="binomial:0.25").send(photo)
    for loss in pmf, pmf(20), Model():
        assert ulp.Sender(20, 64, codec="spiht", loss=loss).send(photo) == built_in
    assert ulp.lose(built_in, Model()) == [p for n, p in enumerate(built_in) if n % 4]


def test_a_codec_goes_through_packets_and_a_simulation():
    sender = ulp.Sender(16, 32, codec=Rows())
    receiver, stranger = sender.receiver(), ulp.Receiver()
    for packet in sender.send(SMALL)[3:]:
        receiver.push(packet)
        stranger.push(packet)
    assert np.array_equal(receiver.picture(), SMALL)
    with pytest.raises(ulp.DecodeError, match="200"):
        stranger.picture()
    whole, nothing = ulp.simulate(SMALL, sender, lost=[0, 16]).psnr_db
    assert whole > 60
    assert nothing == pytest.approx(10 * np.log10(255**2 / np.mean((128.0 - SMALL) ** 2)))


def test_an_exception_reaches_the_caller_as_itself():
    bad_encoder, bad_decoder = Rows(), Rows()
    bad_encoder.encode = bad_decoder.decode = fail
    for options in {"allocator": fail}, {"loss": fail}, {"codec": bad_encoder}:
        with pytest.raises(Failure, match="mine"):
            ulp.Sender(16, 32, **{"codec": "spiht", **options}).send(SMALL)
    with pytest.raises(Failure, match="mine"):
        ulp.plan([0, 1, 2], 4, 2, allocator=fail)
    # A simulation decodes on other threads.
    with pytest.raises(Failure, match="mine"):
        ulp.simulate(SMALL, ulp.Sender(16, 32, codec=bad_decoder))
