import pytest

from wayfield.bringup.package_files import config_file
from wayfield.bringup.resolver import resolve_files
from wayfield.bringup.use import shipped_parameters


@pytest.mark.parametrize("key", ["/**", "sonar_voxel_mapper"])
@pytest.mark.parametrize(
    ("values", "detector"),
    [
        ("resolution: 0.1", "cfar"),
        ("intensity_threshold: 35.0", "threshold"),
        ("intensity_threshold: 35.0, detector: cfar", "cfar"),
    ],
)
def test_a_users_threshold_is_kept_over_the_shipped_file(tmp_path, key, values, detector):
    file = tmp_path / "mine.yaml"
    file.write_text(f"{key}: {{ros__parameters: {{{values}}}}}")
    launched = [shipped_parameters("sonar", params_file=file, sim=sim) for sim in (False, True)]
    for nodes in (*launched, resolve_files([config_file("sonar.yaml"), file]).parameters):
        assert nodes["sonar_voxel_mapper"]["detector"] == detector
