import subprocess
import sys

# A call through PyDLL keeps Python's lock, as the middleware does.
PROGRAM = """
import ctypes
from wayfield.ros.runtime.watchdog import exit_if_stuck
with exit_if_stuck({seconds}, 3, "it hung"):
    ctypes.PyDLL(None).sleep({hang})
print("it went on")
"""


def run(**values):
    command = [sys.executable, "-c", PROGRAM.format(**values)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    return done.returncode, done.stdout + done.stderr


def test_a_block_that_hangs_with_pythons_lock_ends_the_process():
    assert run(seconds=0.2, hang=600) == (3, "it hung\n")


def test_one_that_ends_in_time_calls_the_watchdog_off():
    assert run(seconds=600, hang=0) == (0, "it went on\n")
