"""Ways through what was never seen to arrive, but may go away all the same."""

import math

import numpy as np

from wayfield.exploration import culprits
from wayfield.exploration.frontiers import WORTH_A_TRIP, all_frontiers, frontier_cells
from wayfield.exploration.masks import (
    Mask,
    cells_of,
    freed,
    index,
    marked,
    mask_of,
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
# Metres of a short trip, and of a few steps.
_NEAR, _AT_HAND = 15.0, 3.0
# Small things within this many metres of a walker may be the marks that they have left.
_IN_THEIR_WAKE = 1.2


def past_a_person(ways: Ways, suspects: Mask, floor: Mask) -> Way | None:
    """To floor off `floor` that was seen behind one of `suspects`, who fills a doorway."""
    behind = ways.looks(PAST_A_PERSON, _worth(ways))
    return ways.with_room_through(suspects, behind, floor, _DOORWAY)


def up_to_a_plug(ways: Ways) -> Way | None:
    return _unless_far(ways, ways.up_to(plugs(ways.grid, ways.roomy_floor, ways.core)), _NEAR)


def through_a_slim_gap(ways: Ways, trail: Points) -> Way | None:
    gaps = culprits.slim_gaps(ways.grid, trail, ways.core)
    return ways.through(gaps, frontier_cells(without(ways.grid, gaps), WORTH_A_TRIP / 4))


def to_what_is_cut_off(ways: Ways, arrived: Mask, places: Points) -> Way | None:
    """To `places` without a frontier, past someone who has `arrived`."""
    if not len(places):
        return None
    grid, floor = ways.grid, ways.roomy_floor
    wanted = cells_of(within(marked(grid, places), 2 * ways.core) & ~floor)
    # The marks of people who have stood about run together.
    people = arrived if ways.space.has_people else arrived & culprits.people(grid)
    return ways.with_room_through(freed(grid, people, ways.core), [wanted], floor)


def into_the_unseen(ways: Ways, suspects: Mask, spare: int = _DOORWAY) -> Way | None:
    """Through one of `suspects` who fills a doorway, though nothing was seen behind."""
    hidden = frontier_cells(with_room(without(ways.grid, suspects)), _worth(ways))
    return ways.with_room_through(suspects, hidden, ways.roomy_floor, spare)


def behind_a_walker(ways: Ways, walkers: Mask) -> Way | None:
    """Someone who comes out of a door hides it, and leaves dots in it that look like a wall."""
    return _unless_far(ways, _through_their_wake(ways, walkers), _NEAR)


def between_slits(ways: Ways) -> Way | None:
    """Someone who fills a narrow door looks like more wall, but for the beams that slip past."""
    grid = ways.grid
    slits = all_frontiers(grid, math.ceil(THROUGH_A_DOOR / grid.resolution), _worth(ways))
    behind = mask_of(grid, (one.cells for one in slits)) & ~ways.reachable
    suspects = culprits.of_a_persons_size(grid) & within(behind, 2 * ways.core)
    return _unless_far(ways, _through_their_wake(ways, suspects), _AT_HAND)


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
    small = freed(grid, ways.small_things, ways.core)
    return ways.off_roomy_floor(slits | small, rooms)


def _through_their_wake(ways: Ways, people: Mask) -> Way | None:
    if not people.any():
        return None
    grid = ways.grid
    dots = ways.small_things & within(people, _IN_THEIR_WAKE / grid.resolution)
    return into_the_unseen(ways, freed(grid, dots, ways.core), spare=1)


def _unless_far(ways: Ways, way: Way | None, metres: float) -> Way | None:
    """Until someone has been seen, a suspect that is far away is taken for furniture."""
    is_near = way and len(way[0]) * ways.grid.resolution < metres
    return way if is_near or ways.space.has_people else None


def _worth(ways: Ways) -> float:
    floor = np.count_nonzero(ways.reachable) * ways.grid.resolution**2
    return max(_WORTH_SUSPECTING * floor, WORTH_A_TRIP)
