"""Finding and tracking a robot on a saved map, from a lidar and wheel odometry."""

from wayfield.localization.hypotheses import Hypothesis
from wayfield.localization.localizer import Localizer, Status
from wayfield.localization.settings import LocalizerSettings

__all__ = ["Hypothesis", "Localizer", "LocalizerSettings", "Status"]
