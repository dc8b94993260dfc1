"""A DDS domain on this host that nothing else uses. It imports no ROS."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from wayfield.errors import WayfieldError

# Their ports lie outside Linux's ephemeral range, and away from the low numbers that robots use.
_DOMAINS = (*range(60, 102), *range(215, 232))
# Each of these can lead DDS off the host.
_OUTWARD = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
)
# These keep to the host when they are told to. Zenoh reaches whatever its router does.
_CONFINABLE = ("rmw_fastrtps", "rmw_cyclonedds", "rmw_connextdds")


@contextmanager
def private_domain() -> Iterator[int]:
    """Confine this process and its children to the host and to an unused domain."""
    middleware = os.environ.get("RMW_IMPLEMENTATION")
    if middleware and not middleware.startswith(_CONFINABLE):
        raise WayfieldError(
            f"{middleware} cannot be confined to this host, so the simulation might reach a real "
            "robot: run it with RMW_IMPLEMENTATION=rmw_fastrtps_cpp"
        )
    before = dict(os.environ)
    domain, claim = _claim_domain()
    try:
        for name in _OUTWARD:
            os.environ.pop(name, None)
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(domain))
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        yield domain
    finally:
        claim.close()
        os.environ.clear()
        os.environ.update(before)


def _claim_domain() -> tuple[int, socket.socket]:
    """A domain owns 250 UDP ports. Participants bind the first ones; the last is our claim."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        first = 7400 + 250 * domain
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", first + 249))
            for port in (first, *range(first + 10, first + 74, 2)):
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            return domain, claim
    raise WayfieldError("no DDS domain is free on this host")
