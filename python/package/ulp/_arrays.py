"""Pictures, curves and lists of numbers, checked and brought into the forms that Rust reads."""

import io
import os
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import OptionError, PictureError

if TYPE_CHECKING:
    from PIL.Image import Image

Path: TypeAlias = str | os.PathLike[str]
Buffer: TypeAlias = bytes | bytearray | memoryview | NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = NDArray[np.int64]
Pixels: TypeAlias = NDArray[np.uint8 | np.uint16]
Picture: TypeAlias = "NDArray[Any] | Image | Path"
Curve: TypeAlias = "ArrayLike | Path"
NativeCurve: TypeAlias = str | list[float] | list[tuple[int, float]]

_EXIF_ORIENTATION = 0x0112


def as_picture(picture: Picture) -> Pixels | str | bytes:
    """Return a checked array, a path, or the bytes of a picture file."""
    if isinstance(picture, str | os.PathLike):
        return os.fsdecode(picture)
    # Pillow is not needed: whoever has one of its images has imported it.
    pillow = sys.modules.get("PIL.Image")
    if pillow is not None and isinstance(picture, pillow.Image):
        return _of_image(picture)
    if not hasattr(picture, "__array__"):
        kind = type(picture).__name__
        raise TypeError(f"a picture is an array, a Pillow image or a path, not {kind}")
    return as_pixels(picture)


def as_pixels(picture: object) -> Pixels:
    """Return an array of a picture's shape and type, in this processor's byte order."""
    array = np.asarray(picture)
    if array.dtype.kind != "u" or array.itemsize > 2:
        raise PictureError(f"the array has dtype {array.dtype}, but a picture is uint8 or uint16")
    if array.ndim < 2 or array.shape[2:] not in [(), (1,), (3,)]:
        raise PictureError(
            f"the array has shape {array.shape}, "
            "but a picture is (height, width) or (height, width, 3)"
        )
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _of_image(image: "Image") -> Pixels | bytes:
    """Return the samples of an image, or a file of it if the library must convert them."""
    from PIL import ImageOps

    if image.getexif().get(_EXIF_ORIENTATION, 1) != 1:
        image = ImageOps.exif_transpose(image) or image
    if "transparency" in image.info or image.mode in ("LA", "PA", "RGBA", "RGBa"):
        is_png = image.mode not in ("PA", "RGBa")
        return _file_of(image if is_png else image.convert("RGBA"), "PNG")
    if image.mode in ("I", "F"):
        # Pillow opens some files of 16 bits as 32-bit integers.
        array = np.asarray(image)
        fits = image.mode == "I" and np.all((array >= 0) & (array <= 0xFFFF))
        return as_pixels(array.astype(np.uint16)) if fits else _file_of(image, "TIFF")
    if image.mode in ("L", "RGB") or image.mode.startswith("I;16"):
        return as_pixels(image)
    return as_pixels(image.convert("L" if image.mode == "1" else "RGB"))


def _file_of(image: "Image", file_format: str) -> bytes:
    file = io.BytesIO()
    image.save(file, file_format, compress_level=0)
    return file.getvalue()


def as_curve(curve: Curve) -> NativeCurve:
    """Return a path, the quality at every byte, or steps of bytes and quality."""
    if isinstance(curve, str | os.PathLike):
        return os.fsdecode(curve)
    array = _numbers("the curve", curve)
    if array.ndim == 1:
        return as_floats("the curve", array)
    if array.shape[1:] != (2,):
        raise OptionError(
            f"the curve has shape {array.shape}, "
            "but must be a quality for each byte or rows of (bytes, quality)"
        )
    steps = list(
        zip(as_counts("the curve's bytes", array[:, 0]), array[:, 1].tolist(), strict=True)
    )
    # As in a file, the quality is 0 before the first row.
    return [(0, 0.0), *steps] if steps and steps[0][0] > 0 else steps


def as_floats(name: str, values: ArrayLike) -> list[float]:
    """Return a list of numbers. `name` says in an error what they are."""
    array = _numbers(name, values)
    if array.ndim != 1:
        raise OptionError(f"{name} must be a list of numbers, not of shape {array.shape}")
    floats: list[float] = array.tolist()
    return floats


def as_counts(name: str, values: ArrayLike) -> list[int]:
    """Return a list of whole numbers, none of them negative."""
    floats = as_floats(name, values)
    for value in floats:
        if not (value.is_integer() and 0 <= value <= sys.maxsize):
            raise OptionError(f"{name} must be whole numbers from 0 up, but one is {value:g}")
    return [int(value) for value in floats]


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise OptionError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        found = f"dtype {array.dtype}" if array.ndim else type(values).__name__
        raise TypeError(f"{name} must be numbers, not {found}")
    return array.astype(np.float64, copy=False)
