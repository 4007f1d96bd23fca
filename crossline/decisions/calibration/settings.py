"""The `choice` settings that can be fitted."""

from dataclasses import dataclass

import numpy as np

from schemas.scenario import Choice


@dataclass(frozen=True)
class Setting:
    """The fit moves its *position*, from 0 at `low` to 1 at `high`."""

    name: str
    low: float
    high: float
    starts: tuple[float, ...]
    """The values to try before the fit, which starts from the best."""
    tolerance: float
    """It is known firmly if it cannot be further off than this."""
    by_ratio: bool = False
    """Whether equal steps of position multiply it by the same number, rather than add to it."""

    @property
    def key(self) -> str:
        return f"choice.{self.name}"

    def value(self, position: float) -> float:
        position = min(max(position, 0), 1)
        if self.by_ratio:
            return float(self.low * (self.high / self.low) ** position)
        return float(self.low + (self.high - self.low) * position)

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.by_ratio:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)


CHANGE_COST = Setting("transfer_extra_min", 0, 30, (1, 4, 8, 16), tolerance=1)
WAY_SPREAD = Setting("way_spread_min", 0.1, 30, (0.7, 2, 6), tolerance=0.5, by_ratio=True)
MAIN = (CHANGE_COST, WAY_SPREAD)


def further_settings(choice: Choice) -> list[Setting]:
    """Those that are fitted only if they do better on held-out counts."""
    settings = [Setting("transfer_penalty", 0, 6, (1.5,), tolerance=0.25)]
    if choice.model == "mixed_logit":
        highest = min(10 * choice.scale, 9.5 / max(choice.taste_sd, 1e-9))
        scale = choice.scale
        settings.append(Setting("scale", scale / 10, highest, (scale,), scale / 4, by_ratio=True))
    return settings
