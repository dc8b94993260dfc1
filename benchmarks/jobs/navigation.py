"""Navigation: goals in a world that changes, and obstacle courses with no map."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.navigation import barn, goals, objects


def random_goals(count: int = 500) -> dict:
    with ProcessPoolExecutor() as pool:
        return goals.summary(list(pool.map(goals.outcome, range(count))))


def named_objects(rooms: int = 20) -> dict:
    with ProcessPoolExecutor() as pool:
        return objects.summary(list(pool.map(objects.outcome, range(rooms))))


def depth_explorations(rooms: int = 20) -> dict:
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(objects.exploration, range(rooms)))
    return {
        "rooms": rooms,
        **{name: sum(run[name] for run in runs) for name in ("home", "contacts", "fell")},
        **{f"least_{name}": min(run[name] for run in runs) for name in ("coverage", "edge_m")},
    }


JOBS = {
    "depth-explore": depth_explorations,
    "go-to": named_objects,
    "goals": random_goals,
    "barn-ideal": partial(barn.run_all, ideal=True),
    "barn-turtlebot": partial(barn.run_all, ideal=False),
}
