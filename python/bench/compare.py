"""Time the installed package beside the Rust library, and two threads beside one.

It fails if a target is missed. PEER is the program in this folder, built for release.

    python compare.py PEER PICTURE
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import ulp

MOST_TIME_OVER_RUST = 1.1
LEAST_GAIN_OF_TWO_THREADS = 1.6
# The fastest codec leaves the most to be lost in Python. The slowest is the default.
ROUNDS = {"spiht": 201, "context-mix": 15}


def seconds(work: Callable[[], object]) -> float:
    """Return how long one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def rust_seconds(peer: "subprocess.Popen[str]", task: str) -> float:
    """Return how long the peer takes for a task, by its own clock."""
    assert peer.stdin
    assert peer.stdout
    print(task, file=peer.stdin, flush=True)
    return float(peer.stdout.readline())


def receive(packets: list[bytes]) -> None:
    """Decode the packets less the first 12, as the peer does."""
    receiver = ulp.Receiver()
    for packet in packets[12:]:
        receiver.push(packet)
    assert receiver.picture() is not None


def gain_of_two_threads(sender: ulp.Sender, pixels: NDArray[np.uint8]) -> float:
    """Return how many times as fast two threads send as one."""
    pictures = [pixels] * 2 * max(1, round(0.2 / seconds(partial(sender.send, pixels))))

    def send_all(pool: ThreadPoolExecutor) -> float:
        return seconds(lambda: list(pool.map(sender.send, pictures)))

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        return statistics.median(send_all(one) / send_all(two) for _ in range(7))


def main() -> None:
    """Print each figure as the median of rounds in which both sides take turns."""
    program, picture = sys.argv[1:]
    pixels, is_met = np.asarray(Image.open(picture)), True
    pipe = subprocess.PIPE
    with subprocess.Popen([program, picture], stdin=pipe, stdout=pipe, text=True) as peer:
        for codec, rounds in ROUNDS.items():
            sender = ulp.Sender(64, 256, codec=codec)
            tasks: dict[str, Callable[[], object]] = {
                "send": partial(sender.send, pixels),
                "receive": partial(receive, sender.send(pixels)),
            }
            for name, work in tasks.items():
                task = f"{name} {codec}"
                pairs = [(seconds(work), rust_seconds(peer, task)) for _ in range(rounds)]
                ratio = statistics.median(ours / rust for ours, rust in pairs)
                rust_ms = 1000 * statistics.median(rust for _, rust in pairs)
                print(f"{task}: {ratio:.3f} times Rust's {rust_ms:.1f} ms")
                is_met &= ratio <= MOST_TIME_OVER_RUST
            gain = gain_of_two_threads(sender, pixels)
            print(f"send {codec}: two threads are {gain:.2f} times as fast as one")
            is_met &= gain >= LEAST_GAIN_OF_TWO_THREADS
    if not is_met:
        sys.exit("a target was missed")


if __name__ == "__main__":
    main()
