import os

import pytest

from wayfield.errors import WayfieldError
from wayfield.ros.runtime.isolation import private_domain


@pytest.mark.parametrize("middleware", ["", "rmw_fastrtps_cpp", "rmw_cyclonedds_cpp"])
def test_dds_is_confined_to_this_host_and_a_domain_of_its_own(monkeypatch, middleware):
    monkeypatch.setenv("RMW_IMPLEMENTATION", middleware)
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    with private_domain() as domain:
        assert os.environ["ROS_DOMAIN_ID"] == str(domain)
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ


def test_a_middleware_that_ignores_the_discovery_range_is_refused(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(WayfieldError, match="rmw_zenoh_cpp cannot be confined"), private_domain():
        pass
