import subprocess
import sys

import pytest

MAKE = {
    "control.traction": "Traction()",
    "costmap.obstacle_layer": "ObstacleLayer(ObstacleSettings(), grid, grid, InflationSettings())",
}


@pytest.mark.parametrize(("module", "call"), MAKE.items())
def test_what_must_answer_at_once_has_loaded_scipy_before_the_robot_drives(module, call):
    program = f"""
import sys
from wayfield.grid import Grid
from wayfield.{module} import *
grid = Grid([[0]], 0.05)
{call}
print("scipy.spatial" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"
