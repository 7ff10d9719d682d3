"""The allocators on a bare curve."""

import dataclasses
import warnings
from collections.abc import Sequence

from . import _native
from ._arrays import Counts, Curve, as_curve
from ._errors import Remark
from ._parts import Allocator, Loss, adapt_allocator, adapt_loss


@dataclasses.dataclass(frozen=True, eq=False)
class Plan:
    """An allocator's answer.

    Attributes:
        fec: f₁ … f_L, how many lost packets each stream survives.
        expected: Equation 1 of Mohr et al. plus the quality with nothing received, in the unit
            of the objective.
        bound: A value of the objective that no plan can better, if the allocator proved one.
        data_bytes: How many bytes of the source the streams hold.
    """

    fec: Counts
    expected: float
    bound: float | None
    data_bytes: int


def plan(
    curve: Curve,
    packets: int = 64,
    streams: int = 244,
    *,
    loss: Loss = "exponential:0.2",
    allocator: str | Allocator = "fast",
    objective: str = "quality",
    floor: float | None = None,
    search_distance: int | None = None,
    priorities: Sequence[float] | Sequence[tuple[int, float]] | None = None,
) -> Plan:
    """Run an allocator on a curve, as `ulp plan` does, with no layer table paid for.

    `curve[b]` is the quality of the first `b` bytes. The curve may also be rows of
    (bytes, quality), where a quality holds until the next row, or the path of a file of such rows.
    `streams` is L, the payload bytes in a packet. The keywords are as in `Sender`.
    """
    model = adapt_loss(loss, packets)
    if model.remark:
        warnings.warn(model.remark, Remark, stacklevel=2)
    options = {
        "packets": packets,
        "streams": streams,
        "loss": model,
        "allocator": adapt_allocator(allocator),
        "objective": objective,
        "floor": floor,
        "search_distance": search_distance,
        "priorities": priorities,
    }
    return Plan(**_native.plan(as_curve(curve), options))
