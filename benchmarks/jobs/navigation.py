"""Navigation: goals in a world that changes, and obstacle courses with no map."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.navigation import barn, goals


def random_goals(count: int = 500) -> dict:
    with ProcessPoolExecutor() as pool:
        return goals.summary(list(pool.map(goals.outcome, range(count))))


JOBS = {
    "goals": random_goals,
    "barn-ideal": partial(barn.run_all, ideal=True),
    "barn-turtlebot": partial(barn.run_all, ideal=False),
}
