"""Packets on a stream of bytes, such as a serial port or a log."""

from collections.abc import Iterable

from . import _native
from ._arrays import Buffer


def frame(
    packets: Iterable[Buffer],
    framing: str = "raw",
    *,
    ax25: str | None = None,
    callsign: str | None = None,
) -> bytes:
    """Return packets as `ulp send` writes them.

    Args:
        packets: The packets.
        framing: "raw" for back to back, "kiss", or "base64" or "hex" for a packet a line.
        ax25: Put each packet in an AX.25 frame to this address, such as "CQ", as a TNC expects.
        callsign: The address that those frames are from.
    """
    return _native.frame(list(packets), {"framing": framing, "ax25": ax25, "callsign": callsign})


class Deframer:
    """Finds the packets in a stream of bytes, in bounded memory whatever the stream holds.

    Args:
        framing: "raw", "kiss", "base64", "hex", or "auto" for whichever gives packets.
        packet_size: The size of compact or turbo packets. Leave it out for standard packets, which
            are found by their CRC amid any junk.
        repair: Whether damaged standard packets are handed out too, for a `Receiver` to repair.
    """

    def __init__(
        self, framing: str = "auto", *, packet_size: int | None = None, repair: bool = True
    ) -> None:
        self._native = _native.Deframer(
            {"framing": framing, "packet_size": packet_size, "repair": repair}
        )

    def push(self, data: Buffer) -> list[bytes]:
        """Take the next bytes of the stream, and return the packets that they complete."""
        return self._native.push(data)

    def flush(self) -> list[bytes]:
        """End the frame in progress, at the end of a file or a datagram, and return its packets."""
        return self._native.flush()

    @property
    def skipped(self) -> int:
        """How many frames, words or runs of bytes held no packet."""
        return self._native.skipped()
