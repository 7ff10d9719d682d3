"""Pictures and files to packets."""

from __future__ import annotations

import dataclasses
import functools
import os
import pathlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from . import _native
from ._arrays import Buffer, Counts, Curve, Floats, Path, Picture, as_curve, as_picture
from ._errors import LimitError, OptionError, Remark
from ._parts import Allocator, Codec, CodecAdapter, Loss, adapt_allocator, adapt_loss
from ._receiver import Receiver


class Transmission(list[bytes]):
    """The packets of one picture or file, as a list, and what the sender expects of them.

    An attribute is None if the scheme, the codec or the allocator does not give it.

    Attributes:
        tag: The tag in their headers, as eight hexadecimal digits.
        fec: f₁ … f_L, how many lost packets each stream survives.
        data_bytes: How many bytes of the coded picture or file are sent.
        expected: The expected value of the sender's objective.
        bound: A value of the objective that no plan can better.
        expected_quality: The expected PSNR in dB, or value of the curve, whatever the objective.
            For a file with no curve, it is the probability that the file arrives.
    """

    tag: str | None = None
    fec: Counts | None = None
    data_bytes: int | None = None
    expected: float | None = None
    bound: float | None = None
    expected_quality: float | None = None


def _transmission(fields: dict[str, Any]) -> Transmission:
    sent = Transmission(fields.pop("packets"))
    vars(sent).update(fields)
    return sent


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Sender:
    """Turns pictures or files into packets. The keywords are the options of `ulp send`.

    A sender never changes, so threads can share it. `dataclasses.replace` makes a variant.
    A keyword that is None has the program's default.

    Attributes:
        packets: How many packets to send, 1 to 65,535.
        packet_size: The bytes in a packet, header included, 8 to 65,507.
        loss: The link to plan for: a name such as "binomial:10%" or "trace:FILE", N + 1 weights,
            a function from N to such weights, or a `LossModel`.
        ber: The link's bit error rate, in the schemes "ulp" and "turbo".
        codec: A name such as "spiht-ac", or a `Codec`.
        tune: "psnr", or "visual" for the best picture by eye.
        allocator: A name such as "equal", or an `Allocator`.
        objective: What to make best on average: "quality", "mse" or "bytes".
        floor: The least probability with which some picture must arrive.
        scheme: "ulp", "pzw", "subband", "interleave" or "turbo".
        profile: The header: "standard", or "compact" for links with their own CRC.
        callsign: A name to put in every packet.
        note: Up to 255 bytes of text to send with each picture. If that is given as a path,
            {name}, {time} and {gps} are filled in from its file.
        indices: Which packets to make, such as `range(64, 96)`. They may go past `packets`.
        quick: Whether to measure the quality curve at fewer points, which is much faster.
        max_side: Scale a picture down first, so that no side is longer than this.
        max_pixels: Refuse a picture with more pixels.
        max_buffer: Refuse to make more bytes of packets at once.
        search_distance: For the allocator "hill-climb", the paper's Q.
        priorities: For the allocator "pet", the share of the packets that each fragment needs,
            or pairs of its bytes and that share.
        grain: For the scheme "subband": "uniform", "subband" or "bit-plane".
        distortion: For "subband": "squared", "absolute" or "trimmed".
        code_length: For "subband", the most packets that one erasure code may span.
        fragments: For "subband", whether to code in slices.
        block_size: For the scheme "interleave", the side of a code block.
        max_erasures: For "interleave", the most erased bits to search for in a coding pass.
        header_protection: For "interleave": "repeat" or "reed-solomon".
    """

    packets: int = 64
    packet_size: int = 256
    _: dataclasses.KW_ONLY
    loss: Loss = "exponential:0.2"
    ber: float | None = None
    codec: str | Codec = "context-mix"
    tune: str | None = None
    allocator: str | Allocator = "fast"
    objective: str = "quality"
    floor: float | None = None
    scheme: str = "ulp"
    profile: str = "standard"
    callsign: str | None = None
    note: str | None = None
    indices: range | None = None
    quick: bool = False
    max_side: int | None = None
    max_pixels: int | None = None
    max_buffer: int | None = None
    search_distance: int | None = None
    priorities: Sequence[float] | Sequence[tuple[int, float]] | None = None
    grain: str | None = None
    distortion: str | None = None
    code_length: int | None = None
    fragments: bool | None = None
    block_size: int | None = None
    max_erasures: int | None = None
    header_protection: str | None = None

    def __post_init__(self) -> None:
        loss = adapt_loss(self.loss, self.packets)
        options = self._keywords() | {
            "loss": loss,
            "allocator": adapt_allocator(self.allocator),
            "codec": self.codec if isinstance(self.codec, str) else CodecAdapter(self.codec),
            "indices": None if self.indices is None else _ends(self.indices),
        }
        for remark in filter(None, [loss.remark, *_native.check_sender(options)]):
            warnings.warn(remark, Remark, stacklevel=3)
        vars(self)["_options"] = options

    def send(self, picture: Picture, *, note: str | None = None) -> Transmission:
        """Code and protect a picture.

        Args:
            picture: A path, a Pillow image, or an array of uint8 or uint16 whose shape is
                (height, width) for grey or (height, width, 3) for red, green and blue.
            note: A note for this picture, in place of the sender's.
        """
        return _transmission(_native.send(as_picture(picture), native_options(self, note)))

    def send_file(
        self, file: Buffer | Path, *, curve: Curve | None = None, note: str | None = None
    ) -> Transmission:
        """Protect any bytes.

        Args:
            file: The bytes, or the path of a file.
            curve: What each prefix is worth, as `plan` takes it. With none, it is all or nothing.
            note: A note for this file, in place of the sender's.
        """
        path, options = None, native_options(self, note)
        if isinstance(file, str | os.PathLike):
            path = pathlib.Path(file)
            file = _read(path, _native.MAX_BUFFER if self.max_buffer is None else self.max_buffer)
        steps = None if curve is None else as_curve(curve)
        return _transmission(_native.send_file(file, path, steps, options))

    def encode(self, picture: Picture) -> tuple[bytes, Floats]:
        """Return the stream that `send` protects in the scheme "ulp", and its quality curve.

        `curve[b]` is what the first `b` bytes are worth: with the usual tuning, their PSNR in dB.
        """
        return _native.encode_stream(as_picture(picture), native_options(self))

    def receiver(self) -> Receiver:
        """Return a receiver that has been told all that it needs to read this sender's packets."""
        return Receiver(
            profile=self.profile,
            scheme=self.scheme,
            packets=self.packets,
            ber=self.ber if self.scheme.strip().lower() == "turbo" else None,
            codec=None if isinstance(self.codec, str) else self.codec,
            max_erasures=self.max_erasures,
            max_pixels=self.max_pixels,
            max_buffer=self.max_buffer,
        )

    def _keywords(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __reduce__(self) -> tuple[Callable[[], Sender], tuple[()]]:
        return functools.partial(type(self), **self._keywords()), ()

    def __repr__(self) -> str:
        chosen = [
            f", {field.name}={value!r}"
            for field in dataclasses.fields(self)
            if field.kw_only and repr(value := getattr(self, field.name)) != repr(field.default)
        ]
        return f"Sender({self.packets}, {self.packet_size}{''.join(chosen)})"


def native_options(sender: Sender, note: str | None = None) -> dict[str, object]:
    """Return a sender's keywords as the compiled module takes them."""
    options: dict[str, object] = vars(sender)["_options"]
    return options if note is None else options | {"note": note}


def _ends(indices: range) -> tuple[int, int]:
    if not isinstance(indices, range):
        raise TypeError(f"indices is a range, not {type(indices).__name__}")
    if indices.step != 1 or not indices:
        raise OptionError(f"indices is {indices}, but must be range(A, B) with A below B")
    return indices.start, indices.stop


def _read(path: pathlib.Path, limit: int) -> bytearray:
    data = bytearray()
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            data += chunk
            if len(data) > limit:
                raise LimitError(
                    f"{path} is over the buffer limit of {limit} bytes; raise max_buffer"
                )
    return data
