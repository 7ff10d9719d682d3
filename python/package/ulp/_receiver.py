"""Packets to pictures and files."""

from collections.abc import Callable

from . import _native
from ._arrays import Buffer, Pixels
from ._native import Reception
from ._parts import Codec, CodecAdapter


class Receiver:
    """Sorts packets into pictures. The keywords are the options of `ulp receive`.

    It takes packets in any order, from any number of senders, amid repeats and damage. Standard
    packets need no keywords. One thread may push while another decodes.

    Args:
        profile: The header that the sender used: "standard" or "compact".
        scheme: The sender's scheme, for compact packets and for "turbo".
        packets: How many the sender planned. It is needed for more than 256 compact packets, and
            for several turbo pictures.
        ber: For the scheme "turbo", the bit error rate that the sender planned for.
        codec: A `Codec` of one's own, to add to the built-in ones.
        repair: Whether damaged packets are kept and repaired from the others.
        max_erasures: For the scheme "interleave", the most erased bits to search for in a pass.
        max_pixels: Refuse to decode a picture with more pixels.
        max_pictures: Hold at most this many pictures and files.
        max_buffer: Hold at most this many bytes of packets.
        on_drop: Called with each reception that has to go, the longest silent first, to keep
            within those two limits.
    """

    def __init__(
        self,
        *,
        profile: str = "standard",
        scheme: str = "ulp",
        packets: int | None = None,
        ber: float | None = None,
        codec: Codec | None = None,
        repair: bool = True,
        max_erasures: int | None = None,
        max_pixels: int | None = None,
        max_pictures: int | None = None,
        max_buffer: int | None = None,
        on_drop: Callable[[Reception], object] | None = None,
    ) -> None:
        self._on_drop = on_drop
        self._native = _native.Receiver(
            {
                "profile": profile,
                "scheme": scheme,
                "packets": packets,
                "ber": ber,
                "codec": None if codec is None else CodecAdapter(codec),
                "repair": repair,
                "max_erasures": max_erasures,
                "max_pixels": max_pixels,
                "max_pictures": max_pictures,
                "max_buffer": max_buffer,
            }
        )

    def push(self, packet: Buffer) -> bool:
        """Take one packet, and return whether it is new and was kept. Damage is no error.

        Raises:
            DecodeError: The packet needs a newer receiver. This one is unchanged and can go on.
            LimitError: Its picture alone would pass `max_buffer`. The same holds.
        """
        kept, dropped = self._native.push(packet)
        if self._on_drop is not None:
            for reception in dropped:
                self._on_drop(reception)
        return kept

    def picture(self) -> Pixels | None:
        """Return the picture with the most packets, or None while they are too few for any.

        Raises:
            DecodeError: The packets contradict each other, name an unknown codec, or carry only
                files.
            LimitError: They claim a picture over `max_pixels`.
        """
        return self._native.picture()

    def newest_picture(self) -> Pixels | None:
        """Return the picture that began last, of those that can be shown."""
        return self._native.newest_picture()

    def receptions(self) -> list[Reception]:
        """Return a copy of each picture or file in progress, in the order in which they began."""
        return self._native.receptions()

    def remove(self, reception: Reception) -> None:
        """Forget a picture or file, if it is still held. Further packets of it start anew."""
        self._native.remove(reception)
