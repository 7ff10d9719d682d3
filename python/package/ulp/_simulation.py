"""Simulated links."""

import dataclasses
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Buffer, Counts, Floats, Picture, as_counts, as_floats, as_picture
from ._errors import OptionError, Remark
from ._parts import Loss, adapt_loss
from ._sender import Sender, native_options


def lose(
    packets: Iterable[Buffer], loss: "Loss | None" = None, *, ber: float = 0.0, seed: int = 1
) -> list[bytes]:
    """Return the packets of one transmission as they arrive, as `ulp lose` does.

    Args:
        packets: The packets that are sent.
        loss: The model that losses are drawn from, as in `Sender`.
        ber: The probability that each bit of the other packets is flipped.
        seed: The same seed gives the same damage.
    """
    sent = list(packets)
    model = adapt_loss(loss, len(sent)) if loss is not None and sent else None
    if model and model.remark:
        warnings.warn(model.remark, Remark, stacklevel=2)
    return _native.lose(sent, {"loss": model, "ber": ber, "seed": seed})


@dataclasses.dataclass(frozen=True, eq=False)
class Simulation:
    """A sender's results. The three arrays have an entry for each level of damage.

    Attributes:
        lost: How many packets were lost.
        ber: The bit error rate in the others.
        psnr_db: The mean PSNR in dB. A reception with no picture is scored as mid-grey.
        expected_quality: The PSNR that the sender expects on the link that it planned for, if its
            scheme and codec predict one.
    """

    lost: Counts
    ber: Floats
    psnr_db: Floats
    expected_quality: float | None


def simulate(
    picture: Picture,
    sender: Sender | None = None,
    *,
    lost: ArrayLike | None = None,
    ber: ArrayLike | None = None,
    trials: int = 3,
    seed: int = 1,
) -> Simulation:
    """Send a picture once, and score it after each level of damage, on all cores.

    `lost` and `ber` are each one number for all levels, or a number for each level.

    Args:
        picture: The picture, as `Sender.send` takes it.
        sender: The sender to try. The default is `Sender()`.
        lost: Exactly so many packets are lost, chosen at random. The default is every 5% of the
            packets, or none if `ber` is a list.
        ber: The bit error rate in the packets that arrive. The default is the sender's, or 0.
        trials: How many random draws are averaged at each level.
        seed: The same seed gives the same draws, whatever the sender.
    """
    if not isinstance(sender, Sender | None):
        raise TypeError(f"sender is a Sender, not {type(sender).__name__}")
    sender = sender or Sender()
    sent = sender.packets if sender.indices is None else len(sender.indices)
    if ber is None:
        ber = sender.ber or 0.0
    if lost is None:
        lost = 0 if np.ndim(ber) else np.unique((sent * np.arange(0, 101, 5) + 50) // 100)
    counts, rates = as_counts("lost", np.atleast_1d(lost)), as_floats("ber", np.atleast_1d(ber))
    if max(counts, default=0) > sent:
        raise OptionError(f"{max(counts)} packets cannot be lost: only {sent} are sent")
    if len(counts) == 1:
        counts *= len(rates)
    elif len(rates) == 1:
        rates *= len(counts)
    elif len(counts) != len(rates):
        raise OptionError(f"lost has {len(counts)} levels, but ber has {len(rates)}")
    psnr_db, expected_quality = _native.simulate(
        as_picture(picture),
        native_options(sender),
        list(zip(counts, rates, strict=True)),
        {"trials": trials, "seed": seed},
    )
    return Simulation(np.array(counts, np.int64), np.array(rates), psnr_db, expected_quality)
