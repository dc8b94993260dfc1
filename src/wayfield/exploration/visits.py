"""Which doubts a tour has settled by a visit, and which it has been kept from."""

from itertools import compress

import numpy as np

from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.doubts import Doubt
from wayfield.exploration.false_walls import AT_A_SQUEEZE
from wayfield.exploration.survey import Survey
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points


class Visits:
    """`given_up` is the floor before the doubtful walls that people have kept the robot from."""

    def __init__(self) -> None:
        self.made = Blacklist()
        self.given_up: Points = np.empty((0, 2))

    def correct(self, correction: Correction) -> None:
        self.made.correct(correction)
        self.given_up = correction.points(self.given_up)

    def due(
        self, survey: Survey, doubts: list[Doubt], failed: Blacklist, max_tries: int
    ) -> list[Doubt]:
        """A squeeze may have had a visit from further off, when it looked like any other gap."""
        places = survey.grid.centres(survey.roadmap.cells[[one.node for one in doubts]])
        is_open = self.made.tries_at(places) <= [one.reach == AT_A_SQUEEZE for one in doubts]
        is_spent = failed.tries_at(places) >= max_tries
        self.given_up = np.unique(places[is_open & is_spent & survey.space.has_people], axis=0)
        return list(compress(doubts, is_open & ~is_spent))
