"""The exceptions and the warning, which the compiled module imports too."""


class Error(ValueError):
    """The base of this package's exceptions."""

    __module__ = "ulp"


class OptionError(Error):
    """An option, a curve or a loss model is wrong, or the options cannot send this."""

    __module__ = "ulp"


class PictureError(Error):
    """An array has the wrong shape or dtype, or a file is not a picture that can be read."""

    __module__ = "ulp"


class DecodeError(Error):
    """Packets or a stream contradict themselves, need a newer receiver, or hold no picture."""

    __module__ = "ulp"


class LimitError(Error):
    """Something is larger than a limit allows, such as `max_pixels` or `max_buffer`."""

    __module__ = "ulp"


class Remark(UserWarning):
    """The work was done, but a picture had to be converted or an option was ignored."""

    __module__ = "ulp"
