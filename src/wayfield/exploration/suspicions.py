"""Ways through what was never seen to arrive, but may go away all the same."""

import numpy as np

from wayfield.exploration import culprits
from wayfield.exploration.frontiers import WORTH_A_TRIP, frontier_cells
from wayfield.exploration.masks import (
    Mask,
    cells_of,
    freed,
    index,
    marked,
    with_room,
    within,
    without,
)
from wayfield.exploration.plugs import plugs
from wayfield.exploration.ways import PAST_A_PERSON, THROUGH_A_DOOR, Way, Ways
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED
from wayfield.planning.region import is_passable

# A person stands where the robot would have this many cells to spare, as in a doorway.
_DOORWAY = 2
# A mere suspect is worth a trip if it may hide this share of the floor.
_WORTH_SUSPECTING = 0.005
# Metres of a short trip.
_NEAR = 15.0


def past_a_person(ways: Ways, suspects: Mask, floor: Mask) -> Way | None:
    """To floor off `floor` that was seen behind one of `suspects`, who fills a doorway."""
    behind = ways.looks(PAST_A_PERSON, _worth(ways))
    return ways.with_room_through(suspects, behind, floor, _DOORWAY)


def up_to_a_plug(ways: Ways) -> Way | None:
    """Until someone has been seen, one that is far away is taken for furniture."""
    way = ways.up_to(plugs(ways.grid, ways.roomy_floor, ways.core))
    is_near = way and len(way[0]) * ways.grid.resolution < _NEAR
    return way if is_near or ways.space.has_people else None


def through_a_slim_gap(ways: Ways, trail: Points) -> Way | None:
    gaps = culprits.slim_gaps(ways.grid, trail, ways.core)
    return ways.through(gaps, frontier_cells(without(ways.grid, gaps), WORTH_A_TRIP / 4))


def to_what_is_cut_off(ways: Ways, arrived: Mask, places: Points) -> Way | None:
    """To `places` without a frontier, past someone who has `arrived`."""
    if not len(places):
        return None
    grid, floor = ways.grid, ways.roomy_floor
    wanted = cells_of(within(marked(grid, places), 2 * ways.core) & ~floor)
    people = freed(grid, arrived & culprits.people(grid), ways.core)
    return ways.with_room_through(people, [wanted], floor)


def into_the_unseen(ways: Ways, suspects: Mask) -> Way | None:
    """Through one of `suspects` who fills a doorway, though nothing was seen behind."""
    hidden = frontier_cells(with_room(without(ways.grid, suspects)), _worth(ways))
    return ways.with_room_through(suspects, hidden, ways.roomy_floor, _DOORWAY)


def into_a_room(ways: Ways) -> Way | None:
    """To much floor that was seen through a slit, or between small things.

    Someone who leans on a door's frame looks like more wall, and a walker leaves a row of dots.
    """
    from scipy import ndimage

    grid, worth = ways.grid, _worth(ways)
    parts, _ = ndimage.label(is_apart := is_passable(grid.cells) & ~ways.roomy_floor)
    is_room = is_apart & (np.bincount(parts.ravel()) * grid.resolution**2 >= worth)[parts]
    rooms = [cells for cells in ways.looks(THROUGH_A_DOOR, worth) if is_room[index(cells)].any()]
    slits = (grid.cells == INSCRIBED) & ~within(grid.cells == OCCUPIED, 1)
    return ways.through(slits | freed(grid, culprits.small_things(grid), ways.core), rooms)


def _worth(ways: Ways) -> float:
    floor = np.count_nonzero(ways.reachable) * ways.grid.resolution**2
    return max(_WORTH_SUSPECTING * floor, WORTH_A_TRIP)
