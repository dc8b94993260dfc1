"""The unknown behind each frontier: how much there is, and how far away."""

import math
from dataclasses import dataclass

from wayfield.exploration.frontiers import LARGEST_SHADOW, all_frontiers, unknown_area_behind
from wayfield.exploration.masks import Cells, index, preferring
from wayfield.exploration.settings import MissionSettings
from wayfield.exploration.survey import Survey
from wayfield.geometry.polyline import Points


@dataclass(frozen=True, eq=False)
class Pocket:
    """A frontier. The `area` behind it is infinite if it is more than a shadow.

    Its `distance` is infinite if there is no way there.
    """

    cells: Cells
    points: Points
    area: float
    distance: float


def pockets_of(survey: Survey, settings: MissionSettings) -> list[Pocket]:
    roadmap, plenty = survey.roadmap, max(LARGEST_SHADOW, settings.min_unknown_area)
    frontiers, pockets = all_frontiers(survey.roomy, settings.min_cluster_size, 0), []
    areas = unknown_area_behind(survey.hidden_floor.unseen, frontiers, plenty)
    for frontier, area in zip(frontiers, areas, strict=True):
        cells, distance = preferring(frontier.cells, roadmap.floor), math.inf
        if roadmap.floor[index(cells[0])]:
            distance = survey.from_robot[roadmap.nodes_at(cells)].min()
        behind = math.inf if area == plenty else area
        pockets.append(Pocket(cells, survey.grid.centres(cells), behind, float(distance)))
    return pockets
