"""`python -m wayfield.ros EXECUTABLE [--ros-args ...]` runs a node from any installation."""

import sys

from wayfield.bringup.wiring import EXECUTABLES
from wayfield.ros.runtime.main import run_executable

if len(sys.argv) < 2 or sys.argv[1] not in EXECUTABLES:
    sys.exit(f"name one of: {', '.join(EXECUTABLES)}")
sys.exit(run_executable(sys.argv[1], sys.argv[2:]))
