"""A new allocator, plotted against the built-in ones as in figure 6 of Mohr, Riskin and Ladner.

The picture defaults to a sample that comes with Matplotlib.

    python new_allocator.py [PICTURE [PLOT]]
"""

import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook
from numpy.typing import NDArray

import ulp


def ramp(curve: NDArray[np.float64], pmf: NDArray[np.float64], streams: int) -> NDArray[np.int64]:
    """Let protection fall in a straight line from the first stream to the last. Try every line."""
    packets, survival = len(pmf) - 1, np.cumsum(pmf)

    def gain(fec: NDArray[np.int64]) -> float:
        """Equation 1 of the paper: what each stream adds, times its chance to be decoded."""
        quality = curve[np.cumsum(packets - fec)]
        return float(survival[fec] @ np.diff(quality, prepend=curve[0]))

    ends = [(first, last) for first in range(packets) for last in range(first + 1)]
    lines = (first - (first - last) * np.arange(streams) // streams for first, last in ends)
    return max(lines, key=gain)


def main() -> None:
    """Send the picture in 137 ATM cells, as the paper does, and lose more and more of them."""
    sample = str(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False))
    picture = sys.argv[1] if len(sys.argv) > 1 else sample
    plot = sys.argv[2] if len(sys.argv) > 2 else "new_allocator.png"

    link = ulp.Sender(137, 48, loss="exponential:0.2", profile="compact", max_side=512)
    spiht = replace(link, codec="spiht-ac")
    senders = {
        "Ramp (new)": replace(spiht, allocator=ramp),
        "Unequal protection": spiht,
        "Equal protection": replace(spiht, allocator="equal"),
        "Packetized zerotrees": replace(link, scheme="pzw"),
        "No protection": replace(spiht, allocator="none"),
    }
    for name, sender in senders.items():
        result = ulp.simulate(picture, sender, lost=range(0, 110, 3))
        plt.plot(100 * result.lost / sender.packets, result.psnr_db, label=name)
        if result.expected_quality is not None and sender.allocator != "none":
            print(f"{name}: expect {result.expected_quality:.2f} dB")
    plt.xlabel("Packets lost (%)")
    plt.ylabel("PSNR (dB)")
    plt.title("Planned for exponential loss with a mean of 20%")
    plt.legend()
    plt.savefig(plot, dpi=150)
    print(f"the plot is in {plot}")


if __name__ == "__main__":
    main()
