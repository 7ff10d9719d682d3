"""Progressive streams with no protection."""

from . import _native
from ._arrays import Buffer, Picture, Pixels, as_picture


def encode(
    picture: Picture,
    max_bytes: int,
    *,
    codec: str = "context-mix",
    tune: str | None = None,
    max_side: int | None = None,
    max_pixels: int | None = None,
) -> bytes:
    """Return a stream of at most `max_bytes` bytes, as `ulp encode` writes it.

    The picture and the keywords are as in `Sender`, but the codec must be a built-in one.
    """
    options = {
        "max_bytes": max_bytes,
        "codec": codec,
        "tune": tune,
        "max_side": max_side,
        "max_pixels": max_pixels,
    }
    return _native.encode(as_picture(picture), options)


def decode(stream: Buffer, *, max_pixels: int | None = None) -> Pixels | None:
    """Return the picture in any prefix of a stream, or None if more bytes are needed.

    The stream is from `encode`, or is JPEG 2000 from any encoder.

    Raises:
        DecodeError: The bytes are no such stream.
        LimitError: They claim a picture over `max_pixels`.
    """
    return _native.decode(stream, {"max_pixels": max_pixels})
