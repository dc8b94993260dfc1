"""The quick, seeded part of the fuzzing."""

import pkgutil
import random
from importlib import import_module

import pytest

from fuzz import targets
from wayfield.errors import WayfieldError


def mutated(seed, dice):
    data = bytearray(seed)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(data) + 1)
        patch = dice.choice([dice.randbytes(dice.randint(0, 4)), b"\xff" * 4, b"\0" * 4, b"nan"])
        data[at : at + dice.choice([0, len(patch), len(patch), 16, len(data)])] = patch
    return bytes(data)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [module.name for module in pkgutil.iter_modules(targets.__path__)])
def test_a_parser_reads_its_seeds_and_refuses_damage_only_by_its_own_errors(name, tmp_path):
    target, dice = import_module(f"fuzz.targets.{name}"), random.Random(0)
    seeds = target.seeds(tmp_path)
    assert seeds
    for seed in seeds:
        target.consume(seed, tmp_path)
    refusals = []
    for _ in range(300):
        try:
            target.consume(mutated(dice.choice(seeds), dice), tmp_path)
        except WayfieldError as error:
            refusals.append(str(error))
    assert all(len(message.splitlines()) == 1 for message in refusals)
