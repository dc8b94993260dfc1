"""A simulated robot with one sensor, which also keeps the clock."""

from wayfield.ros.nodes.simulator.node import Simulator

NODE = Simulator
