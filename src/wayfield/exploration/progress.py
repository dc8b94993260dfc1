"""What a mission needs in order to go on after a restart."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform


class MissionState(Enum):
    """The values are what `mission_state` carries."""

    EXPLORATION_MODE = "EXPLORATION_MODE"
    RETURN_HOME = "RETURN_HOME"


@dataclass(frozen=True)
class MissionProgress:
    """`setbacks` holds x, y and the number of failures of each place.

    `blocked` are the places whose way stayed shut, `cut_short` says why exploring ended early, and
    `used` are the metres and seconds so far.
    """

    home: Pose2D | None = None
    state: MissionState = MissionState.EXPLORATION_MODE
    paused: bool = False
    complete: bool = False
    setbacks: tuple[tuple[float, float, int], ...] = ()
    blocked: tuple[tuple[float, float], ...] = ()
    cut_short: str = ""
    used: tuple[float, float] = field(default=(0.0, 0.0), compare=False)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"state": self.state.value}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "MissionProgress":
        try:
            home = values["home"] and Pose2D(*map(float, values["home"]))
            Transform.from_planar(home or Pose2D())
            metres, seconds = map(float, values.get("used", (0, 0)))
            return cls(
                home or None,
                MissionState(values["state"]),
                bool(values["paused"]),
                bool(values["complete"]),
                tuple((float(x), float(y), min(int(n), 2**31)) for x, y, n in values["setbacks"]),
                tuple((float(x), float(y)) for x, y in values.get("blocked", ())),
                str(values.get("cut_short", "")),
                (metres, seconds),
            )
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError("the mission's saved progress is damaged") from None
