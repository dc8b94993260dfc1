"""How a mission went: its outcome, the area that it mapped, and each place that it left."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.frontiers import (
    LARGEST_SHADOW,
    WORTH_A_TRIP,
    Frontier,
    all_frontiers,
    frontier_cells,
    is_cranny,
    unknown_area_behind,
)
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.hidden_floor import HiddenFloor
from wayfield.exploration.limits import fence_reached, inside
from wayfield.exploration.masks import index, marked, mask_of, preferring, with_room
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Region
from wayfield.planning.trajectory import Trajectory

COMPLETE, PARTIAL, FAILED = "complete", "partial", "failed"

# Small places make a mission partial once the floor that they may hide adds up to this share of
# the floor that was seen.
NEGLIGIBLE = 0.01


class Reason(Enum):
    """Why a place was left."""

    TOO_NARROW = "no way there is wide enough"
    BLOCKED = "the way was open, and stayed blocked"
    GIVEN_UP = "it was tried in vain"
    NOT_VISITED = "it was not visited"
    BOUNDARY = "it lies beyond the boundary"
    FENCE = "the map ends here, at its fixed size"


class Place(NamedTuple):
    """A place that was left. `unknown_m2` lies unseen behind it, up to `LARGEST_SHADOW`."""

    x: float
    y: float
    reason: Reason
    unknown_m2: float = LARGEST_SHADOW

    def __str__(self) -> str:
        return f"({self.x:.2f}, {self.y:.2f}): {self.reason.value}"


class Left(NamedTuple):
    """The places, and the share of the floor that those which the robot can get to may hide."""

    places: list[Place]
    hidden: float


@dataclass(frozen=True)
class MissionReport:
    """`complete` means that all was mapped that the robot can reach, and that it came home."""

    outcome: str
    reason: str
    area_m2: float
    places: tuple[Place, ...]

    def to_json(self) -> dict[str, Any]:
        places = [{"x": p.x, "y": p.y, "reason": p.reason.value} for p in self.places]
        return {
            "outcome": self.outcome,
            "reason": self.reason,
            "area_mapped_m2": self.area_m2,
            "places_left": places,
        }


def places_left(
    space: SearchSpace,
    blacklist: Blacklist,
    blocked: list[Pose2D],
    settings: MissionSettings,
    trail: Trajectory,
    chinks: Points,
    believed: Grid,
) -> Left:
    """Those of `blocked` that still are, the fence if it was reached, and every frontier.

    On the costmap that the strategy `believed`, some of the unknown may be solid.
    """
    grid, reachable = space.grid, Region(space.grid, space.start)
    places = [
        Place(round(x, 2), round(y, 2), Reason.BLOCKED)
        for x, y, _ in blocked
        if grid.values_at((x, y)) >= INSCRIBED
    ]
    for x, y in np.round(fence_reached(grid, reachable), 2).tolist():
        places.append(Place(x, y, Reason.FENCE))

    frontiers = all_frontiers(grid, settings.min_cluster_size, settings.min_unknown_area)
    roomy, driven = space.roomy_floor(trail), trail.points
    roomy &= ~marked(grid, chinks)
    # What is left is measured as the tour measures it: up to where a way would be a squeeze.
    wide = with_room(believed)
    is_edge = mask_of(grid, frontier_cells(wide, 0))
    edges = [Frontier(preferring(one.cells[is_edge[index(one.cells)]], roomy)) for one in frontiers]
    areas = unknown_area_behind(wide, edges, LARGEST_SHADOW)
    hidden = HiddenFloor(wide, reachable.mask())
    for frontier, edge, area in zip(frontiers, edges, areas, strict=True):
        middle = frontier.cells[len(frontier.cells) // 2]
        point, reason = grid.centres(middle[None]), Reason.NOT_VISITED
        x, y = np.round(point[0], 2).tolist()
        if tuple(middle.tolist()) not in reachable:
            reason = Reason.TOO_NARROW
        elif not inside(settings.boundary, point)[0]:
            reason = Reason.BOUNDARY
        elif not roomy[index(edge.cells)].any() or is_cranny(grid, edge, driven):
            reason = Reason.TOO_NARROW
        elif blacklist.tries_at(point)[0] >= settings.max_tries:
            reason = Reason.GIVEN_UP
        if reason is not Reason.TOO_NARROW:
            hidden.tally(edge.cells)
        places.append(Place(x, y, reason, area))
    return Left(places, hidden.tallied_m2 / max(hidden.seen_m2, grid.resolution**2))


def mapped_area(grid: Grid) -> float:
    """The square metres that are known, and no obstacle."""
    return round(
        np.count_nonzero((grid.cells >= 0) & (grid.cells < OCCUPIED)) * grid.resolution**2, 1
    )


def judged(space: SearchSpace, left: Left, cut_short: str, failure: str) -> MissionReport:
    """`cut_short` says why exploring ended early, and `failure` why the robot is not home."""
    area, (places, unseen) = mapped_area(space.costmap), left
    # A mission that was cut short has not looked at why a way is too narrow.
    missed = [place for place in places if cut_short or place.reason is not Reason.TOO_NARROW]
    outcome, reason = COMPLETE, "all that the robot can reach is mapped"
    if missed and (cut_short or any(map(_counts_alone, missed)) or unseen > NEGLIGIBLE):
        worst = max(missed, key=lambda p: (p.reason is not Reason.TOO_NARROW, p.unknown_m2))
        count = f"{len(missed)} places are left" if missed[1:] else "one place is left"
        outcome = PARTIAL
        reason = "; ".join(filter(None, (cut_short, f"{count}: {worst.reason.value}")))
        places = [worst, *(place for place in places if place is not worst)]
    if failure:
        outcome, reason = FAILED, failure
    return MissionReport(outcome, reason, area, tuple(places))


def _counts_alone(place: Place) -> bool:
    is_shadow = place.reason is Reason.NOT_VISITED
    return place.unknown_m2 >= (LARGEST_SHADOW if is_shadow else WORTH_A_TRIP)
