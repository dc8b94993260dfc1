"""The settings of the intensity-weighted log-odds (IWLO) rule."""

import math
from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, setting

# Far beyond any use, and far within float32.
_LIMIT = 1e6


@dataclass(frozen=True, kw_only=True)
class IwloSettings(Settings):
    """How one observation changes a voxel."""

    log_odds_occupied: float = setting(
        3.5,
        "The change in log-odds for a hit, before weighting",
        at_least=0,
        at_most=_LIMIT,
        live=True,
    )
    log_odds_free: float = setting(
        -3.0,
        "The change in log-odds for a miss, before weighting",
        at_least=-_LIMIT,
        at_most=0,
        live=True,
    )
    l_min: float = setting(
        -10.0, "A voxel's log-odds never fall below this", at_least=-_LIMIT, at_most=0, live=True
    )
    l_max: float = setting(
        10.0, "A voxel's log-odds never rise above this", at_least=0, at_most=_LIMIT, live=True
    )
    sharpness: float = setting(
        0.1, "How much more a strong echo weighs than a weak one", at_least=0, live=True
    )
    decay_rate: float = setting(
        0.1, "How fast the steps shrink as a voxel is seen again", at_least=0, live=True
    )
    min_alpha: float = setting(
        0.3,
        "A step never shrinks below this share of its first size",
        at_least=0,
        at_most=1,
        live=True,
    )
    intensity_threshold: float = setting(
        35.0, "An echo is above this, on a scale of 0 to 255", at_least=0, live=True
    )
    intensity_max: float = setting(
        255.0, "An echo of this intensity or more gets the full weight", above=0, live=True
    )
    adaptive_enabled: bool = setting(
        True, "Take smaller steps for evidence that contradicts a voxel's state", live=True
    )
    adaptive_threshold: float = setting(
        0.5,
        "A hit takes the smaller step on a voxel below this probability",
        above=0,
        at_most=1,
        live=True,
    )
    adaptive_max_ratio: float = setting(
        0.3,
        "The share of its size that such a smaller step keeps",
        at_least=0,
        at_most=1,
        live=True,
    )
    occupied_threshold: float = setting(
        0.7, "A voxel above this probability is occupied", at_least=0, at_most=1, live=True
    )

    def _check(self) -> None:
        if self.intensity_threshold >= self.intensity_max:
            raise SettingsError(
                f"intensity_threshold ({self.intensity_threshold:g}) must be below "
                f"intensity_max ({self.intensity_max:g})"
            )

    @property
    def settled_count(self) -> float:
        """From this many observations on, a voxel's steps shrink no further."""
        if self.decay_rate == 0:
            return 0.0
        return (1 / self.min_alpha - 1) / self.decay_rate if self.min_alpha else math.inf


def logit(probability: float) -> float:
    """The log-odds of a probability, infinite at 0 and 1."""
    if 0 < probability < 1:
        return math.log(probability / (1 - probability))
    return math.inf if probability >= 1 else -math.inf
