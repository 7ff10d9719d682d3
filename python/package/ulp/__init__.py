"""Send pictures over links that lose packets and cannot ask again.

Any of the packets give a picture, and more of them give a better one:

    packets = ulp.Sender(64, 256, loss="exponential:0.2").send("photo.jpg")
    receiver = ulp.Receiver()
    for packet in packets[20:]:
        receiver.push(packet)
    picture = receiver.picture()
"""

from ._coding import decode, encode
from ._errors import DecodeError, Error, LimitError, OptionError, PictureError, Remark
from ._framing import Deframer, frame
from ._native import VERSION as _VERSION
from ._native import Reception
from ._parts import Allocator, Codec, LossModel
from ._planning import Plan, plan
from ._receiver import Receiver
from ._sender import Sender, Transmission
from ._simulation import Simulation, lose, simulate

__version__: str = _VERSION

__all__ = [
    "Allocator",
    "Codec",
    "DecodeError",
    "Deframer",
    "Error",
    "LimitError",
    "LossModel",
    "OptionError",
    "PictureError",
    "Plan",
    "Receiver",
    "Reception",
    "Remark",
    "Sender",
    "Simulation",
    "Transmission",
    "decode",
    "encode",
    "frame",
    "lose",
    "plan",
    "simulate",
]
