import math
from dataclasses import dataclass

import numpy as np
import pytest

from wayfield.errors import SettingsError
from wayfield.settings import Settings, flatten, section, setting, updated


@dataclass(frozen=True, kw_only=True)
class Inner(Settings):
    size: int = setting(3, "A size", at_least=1)


@dataclass(frozen=True, kw_only=True)
class Outer(Settings):
    speed: float = setting(0.5, "A speed", above=0, at_most=2)
    mode: str = setting("a", "A mode", choices=("a", "b"))
    on: bool = setting(False, "A switch")
    home: tuple[float, ...] = setting((), "A place", lengths=(0, 2))
    inner: Inner = section(Inner, "inner")


def test_numbers_take_the_type_of_their_setting():
    settings = Outer(speed=1, home=np.array([1, 2]), inner=Inner(size=4.0))
    assert repr((settings.speed, settings.home, settings.inner.size)) == "(1.0, (1.0, 2.0), 4)"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"speed": 0}, "speed must be above 0 and at most 2, not 0"),
        ({"speed": math.nan}, "speed must be a finite number, not nan"),
        ({"speed": True}, "speed must be a finite number, not True"),
        ({"speed": "1"}, "speed must be a finite number, not '1'"),
        ({"mode": "c"}, "mode must be one of a, b, not 'c'"),
        ({"on": 1}, "on must be true or false, not 1"),
        ({"home": [1]}, "home must hold 2 values, not 1"),
        ({"home": "12"}, "home must be a list, not '12'"),
        ({"inner.size": 1.5}, "size must be a whole number, not 1.5"),
    ],
)
def test_a_bad_value_is_refused_with_what_is_allowed(values, message):
    with pytest.raises(SettingsError) as refusal:
        updated(Outer(), values)
    assert str(refusal.value) == message


def test_sections_are_reached_by_dotted_names():
    settings = updated(Outer(), {"inner.size": 7, "size": 9})
    assert {name: value for name, _, value in flatten(settings)}["inner.size"] == 7
