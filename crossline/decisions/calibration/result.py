"""What a calibration found."""

from dataclasses import asdict, dataclass, field
from typing import Any

MATCHED = 0.1
"""A line's mean delay is matched if it is within this share of the observed one."""


@dataclass(frozen=True)
class Estimate:
    before: float
    """The scenario's value."""
    value: float | None
    """None if the counts cannot tell it."""
    low: float
    high: float
    firm: bool
    """Whether the whole range is within the setting's tolerance of the value."""


@dataclass(frozen=True)
class Calibration:
    """Each error is Σ |modelled - counted| / Σ counted, over all counts."""

    counts: int
    error_before: float
    error: float
    held_out_error: float
    estimates: dict[str, Estimate] = field(default_factory=dict)
    """By dotted key, for the main settings and any other that was fitted."""
    held_out_by: str | None = None
    """`corridor` or, with too few of them, `section`."""
    folds: int = 0
    obstacle: str | None = None
    """Why nothing could be fitted, as a sentence."""

    @property
    def settings(self) -> dict[str, float]:
        return {key: each.value for key, each in self.estimates.items() if each.value is not None}


@dataclass(frozen=True)
class RateEstimate:
    """Of one line's first delays in 1,000 km."""

    before: float
    value: float | None
    """None if no simulated train calls on the line."""
    observed_min: float
    modelled_min: float | None
    cancelled_share: float | None

    @property
    def missed(self) -> bool:
        miss = 0 if self.modelled_min is None else abs(self.modelled_min - self.observed_min)
        return miss > MATCHED * max(self.observed_min, 0.1)


@dataclass(frozen=True)
class DelayFit:
    periods: list[str]
    lines: dict[str, RateEstimate] = field(default_factory=dict)
    kept: dict[str, float] = field(default_factory=dict)
    """The rates of the lines that were not fitted."""
    growing: dict[str, list[str]] = field(default_factory=dict)
    """Always empty, since cancellations bound delays. `--json` keeps the key."""
    obstacle: str | None = None

    @property
    def rates(self) -> dict[str, float]:
        return {line: each.value for line, each in self.lines.items() if each.value is not None}


@dataclass(frozen=True)
class Fitted:
    """Each is None if the scenario has nothing to fit it to."""

    loads: Calibration | None
    delays: DelayFit | None

    @property
    def settings(self) -> dict[str, float]:
        """By dotted key, as overrides."""
        settings = self.loads.settings if self.loads else {}
        rates = self.delays.rates if self.delays else {}
        return settings | {f"lines.{line}.delays_per_1000_km": rate for line, rate in rates.items()}

    def as_dict(self) -> dict[str, Any]:
        found = {"settings": self.settings} | (asdict(self.loads) if self.loads else {})
        return found | ({"delays": asdict(self.delays)} if self.delays else {})
