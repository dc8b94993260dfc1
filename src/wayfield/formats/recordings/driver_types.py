"""The fields of the sonar drivers' messages, so that their bags open with no driver installed."""

from typing import Any

_HEADER = "std_msgs/Header header"
# By package, then by message.
_FIELDS = {
    "marine_acoustic_msgs": {
        "PingInfo": (
            "float32 frequency, float32 sound_speed, "
            "float32[] tx_beamwidths, float32[] rx_beamwidths"
        ),
        "SonarImageData": "bool is_bigendian, uint32 dtype, uint32 beam_count, uint8[] data",
        "ProjectedSonarImage": (
            f"{_HEADER}, PingInfo ping_info, geometry_msgs/Vector3[] beam_directions, "
            "float32[] ranges, SonarImageData image"
        ),
    },
    "oculus_interfaces": {
        "Ping": (
            f"{_HEADER}, uint32 ping_id, uint32 ping_firing_date, float64 range, "
            "float64 gain_percent, float64 frequency, float64 speed_of_sound_used, "
            "float64 range_resolution, float64 temperature, float64 pressure, uint8 master_mode, "
            "bool has_gains, uint16 n_ranges, uint16 n_beams, uint32 step, uint8 sample_size, "
            "int16[] bearings, uint8[] ping_data"
        ),
    },
    "ping360_sonar_msgs": {
        "SonarEcho": (
            f"{_HEADER}, float32 angle, uint8 gain, uint16 number_of_samples, "
            "uint16 transmit_frequency, uint16 speed_of_sound, uint8 range, uint8[] intensities"
        ),
    },
}


def add_driver_types(types: Any, kind: str) -> bool:
    """Teach a type store of rosbags the package of `kind`, if that message is one of these."""
    from rosbags.typesys import get_types_from_msg

    package, _, name = kind.partition("/msg/")
    if name not in _FIELDS.get(package, {}):
        return False
    for message, fields in _FIELDS[package].items():
        types.register(get_types_from_msg(fields.replace(", ", "\n"), f"{package}/msg/{message}"))
    return True
