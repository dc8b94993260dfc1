"""A byte that chooses the type, and then a serialised ping or cloud, decoded and mapped."""

from support.sonar import DRIVER_MESSAGES, driver_bag, echo, point_cloud, projected_image
from wayfield.formats.messages.sonar import INPUTS
from wayfield.geometry import Transform
from wayfield.voxels import BeamSettings, RamBackend

BAG, NAMES, SETTINGS = driver_bag(), list(INPUTS), BeamSettings(detector="cfar")


def seeds(folder):
    image = echo(beams=2)
    messages = [(name, make(BAG, image)) for name, make in DRIVER_MESSAGES.items()]
    floats = projected_image(BAG, image[50:66].astype("<f4"), dtype=8, ranges=range(1, 17))
    cloud = point_cloud(BAG, [(1, 2, 3), (30, 0, -1)], ">f8", rows=2)
    return [
        bytes([NAMES.index(name)]) + bytes(BAG.store.serialize_cdr(message, message.__msgtype__))
        for name, message in [*messages, ("ProjectedSonarImage", floats), ("PointCloud2", cloud)]
    ]


def consume(data, folder):
    known = INPUTS[NAMES[sum(data[:1]) % len(NAMES)]]
    try:
        message = BAG.store.deserialize_cdr(data[1:], known.type_name)
    except Exception:  # As `Bag` does: these bytes are no message at all.
        return
    known.decode(message).insert(RamBackend(1.0), Transform(), SETTINGS)
