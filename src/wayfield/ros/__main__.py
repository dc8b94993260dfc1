"""`python -m wayfield.ros EXECUTABLE [--ros-args ...]` runs a node from any installation."""

import sys

from wayfield.ros.main import run_executable
from wayfield.ros.wiring import EXECUTABLES

if len(sys.argv) < 2 or sys.argv[1] not in EXECUTABLES:
    sys.exit(f"name one of: {', '.join(EXECUTABLES)}")
sys.exit(run_executable(sys.argv[1], sys.argv[2:]))
