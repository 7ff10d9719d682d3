"""A camera loop that sends each frame as UDP datagrams.

To watch, first start `ulp receive udp://127.0.0.1:7355 -o pictures/`.

    python camera_loop.py [PORT]
"""

import socket
import sys
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import ulp

PACKETS_A_SECOND = 200


def camera(frames: int) -> Iterator[NDArray[np.uint8]]:
    """Yield drifting rings. A real camera's RGB arrays, or its JPEG files' paths, do as well."""
    y, x = np.mgrid[:240, :320]
    for frame in range(frames):
        radius = np.hypot(x - 80 * (frame + 1), y - 120)
        colours = [np.cos(radius / period) for period in (7, 11, 17)]
        yield (128 + 100 * np.dstack(colours)).astype(np.uint8)


def main() -> None:
    """Send three frames."""
    station = ("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 7355)
    sender = ulp.Sender(32, 256, loss="exponential:0.2", callsign="N0CALL", codec="spiht-ac")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as radio:
        for number, frame in enumerate(camera(frames=3)):
            packets = sender.send(frame, note=f"frame {number}")
            for packet in packets:
                radio.sendto(packet, station)
                time.sleep(1 / PACKETS_A_SECOND)
            print(f"frame {number}: {len(packets)} packets, expect {packets.expected:.1f} dB")


if __name__ == "__main__":
    main()
