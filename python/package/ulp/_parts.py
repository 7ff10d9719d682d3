"""What a part that is written in Python must do, and adapters that check what it returns."""

from collections.abc import Callable
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Buffer,
    Floats,
    NativeCurve,
    Pixels,
    as_counts,
    as_curve,
    as_floats,
    as_pixels,
)
from ._errors import OptionError


class Allocator(Protocol):
    """A function that shares protection among the streams."""

    def __call__(self, curve: Floats, pmf: Floats, streams: int, /) -> ArrayLike:
        """Return f₁ … f_L: how many lost packets each stream survives.

        The counts must not rise, and must be less than N.

        Args:
            curve: `curve[b]` is the quality of the first `b` bytes, for `b` from 0 to N * L.
            pmf: `pmf[n]` is the probability that `n` packets are lost, for `n` from 0 to N.
            streams: L, the number of streams.
        """


@runtime_checkable
class LossModel(Protocol):
    """A model of a link.

    If its losses come in bursts, give it a method `sample(packets, rng)` too. That takes a NumPy
    generator and returns True for each packet that is lost, and `lose` then draws with it.
    """

    def pmf(self, packets: int, /) -> ArrayLike:
        """Return a weight for each count of lost packets, from 0 to `packets`."""


@runtime_checkable
class Codec(Protocol):
    """A progressive coder of pictures: every prefix of its stream decodes."""

    @property
    def id(self) -> int:
        """The number by which packets name it, from 128 to 255."""

    def encode(self, picture: Pixels, max_bytes: int, /) -> tuple[Buffer, ArrayLike]:
        """Return a stream of at most `max_bytes` bytes, and its curve as `plan` takes one."""

    def decode(self, prefix: bytes, /) -> Pixels | None:
        """Return the picture in a prefix, or None if it is too short. It comes from the air."""


Loss: TypeAlias = "str | LossModel | Callable[[int], ArrayLike] | ArrayLike"


def adapt_allocator(allocator: str | Allocator) -> str | Allocator:
    """Return a name as it is, or the function with its answer checked."""
    if isinstance(allocator, str):
        return allocator
    if not callable(allocator):
        raise TypeError(f"allocator is a name or a function, not {type(allocator).__name__}")

    def checked(curve: Floats, pmf: Floats, streams: int) -> list[int]:
        fec = as_counts("the allocator's answer", allocator(curve, pmf, streams))
        if len(fec) != streams:
            raise OptionError(f"the allocator gave {len(fec)} counts for {streams} streams")
        return fec

    return checked


def adapt_loss(loss: Loss, packets: int) -> "_native.NamedLoss | LossAdapter":
    """Return a model for transmissions of this many packets."""
    return _native.NamedLoss(loss, packets) if isinstance(loss, str) else LossAdapter(loss)


class LossAdapter:
    """A `LossModel`, its function `pmf` alone, or fixed weights."""

    remark = None

    def __init__(self, loss: "LossModel | Callable[[int], ArrayLike] | ArrayLike") -> None:
        self._pmf: Callable[[int], ArrayLike]
        self._sample = getattr(loss, "sample", None) if isinstance(loss, LossModel) else None
        if isinstance(loss, LossModel):
            self._pmf = loss.pmf
        elif callable(loss):
            self._pmf = loss
        else:
            weights = as_floats("loss, if it is not a name such as 'binomial:0.1',", loss)
            self._pmf = lambda _: weights

    def pmf(self, packets: int) -> list[float]:
        """Return the weights."""
        return as_floats("the loss model's weights", self._pmf(packets))

    @property
    def draws(self) -> bool:
        """Whether it has its own way to draw a transmission."""
        return self._sample is not None

    def sample(self, packets: int, seed: int) -> list[bool]:
        """Return whether each packet is lost."""
        assert self._sample is not None
        lost = self._sample(packets, np.random.default_rng(seed))
        return [bool(is_lost) for is_lost in as_counts("the loss model's draw", lost)]


class CodecAdapter:
    """A `Codec`."""

    def __init__(self, codec: Codec) -> None:
        if not isinstance(codec, Codec):
            kind = type(codec).__name__
            raise TypeError(f"a codec of one's own has id, encode and decode, unlike this {kind}")
        self._codec = codec
        self.id = codec.id

    def encode(self, picture: Pixels, max_bytes: int) -> tuple[Buffer, NativeCurve]:
        """Return the stream and its curve."""
        answer = self._codec.encode(picture, max_bytes)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise TypeError("the codec's encode must return (stream, curve)")
        return answer[0], as_curve(answer[1])

    def decode(self, prefix: bytes) -> Pixels | None:
        """Return the picture, if there is one."""
        picture = self._codec.decode(prefix)
        return None if picture is None else as_pixels(picture)
