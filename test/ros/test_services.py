"""Anyone on the domain may call these, so they must touch nothing but map files."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.srv import LoadMap
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.msg import ParameterValue
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from support.subject import Subject

PRIVATE = "token: hunter2\n"


def set_parameter(subject, message):
    service = f"/{subject.name}/set_parameters"
    return subject.graph.call(SetParameters, service, parameters=[message]).results[0]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_no_save_path_that_a_caller_sets_replaces_anything_but_a_map(graph, tmp_path):
    (home := tmp_path / "home").mkdir()
    for name in ("notes.txt", "robot.yaml", "secret", "shadow.pgm", "holiday.png"):
        (home / name).write_text(PRIVATE)
    (home / "list.yaml").write_text("- a\n- b\n")
    (home / "broken.yaml").write_text("token: [hunter2")
    (home / "link.yaml").symlink_to(home / "secret")
    (home / "twin.pgm").symlink_to(home / "secret")
    (home / "notes.gridmap").symlink_to(home / "notes.txt")
    before = contents(home)

    subject = Subject(graph, "bayesian_mapper", {})
    save = f"/{subject.name}/save_map"

    def is_saved_to(name):
        path = Parameter("save_path", value=str(home / name)).to_parameter_msg()
        return set_parameter(subject, path).successful and graph.call(Trigger, save).success

    graph.wait(lambda: is_saved_to("../a.yaml"), repeat=lambda: subject.send_sound(graph.now()))
    names = "notes.txt secret robot.yaml list.yaml broken.yaml link.yaml twin.yaml notes.gridmap"
    for name in [*names.split(), "shadow.yaml", "holiday.png", ".profile", "a.yaml/../secret", "."]:
        assert not is_saved_to(name), name
    assert contents(home) == before
    assert "hunter2" not in subject.node.log


@pytest.mark.parametrize(
    ("executable", "names"),
    [
        ("semantic_depth_fuser", ["save_path", "output_dir"]),
        ("sonar_voxel_mapper", ["save_path", "map_path"]),
        ("mission_manager", ["checkpoint_dir", "run_id"]),
    ],
)
def test_every_other_path_is_fixed_at_start(graph, tmp_path, executable, names):
    subject = Subject(graph, executable, {})
    for name in names:
        value = Parameter(name, value=str(tmp_path / "other.yaml")).to_parameter_msg()
        assert "read-only" in set_parameter(subject, value).reason


def test_loading_shows_nothing_of_other_files_and_a_doubtful_map_warns_every_time(graph, tmp_path):
    subject = Subject(graph, "mrpt_map_server", {})
    geometry = "resolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\n"

    def load(name, image):
        (tmp_path / name).write_text(f"image: {image}\n{geometry}free_thresh: 0.25\n")
        return graph.call(LoadMap, f"/{subject.name}/load_map", map_url=str(tmp_path / name))

    (tmp_path / "secret").write_text(PRIVATE)
    assert not load("decoy.yaml", "secret").map.data
    assert "hunter2" not in subject.node.log

    (tmp_path / "grey.pgm").write_bytes(b"P5 3 1 255\n" + bytes([0, 205, 254]))
    for _ in range(2):
        assert list(load("grey.yaml", "grey.pgm").map.data) == [100, 0, 0]
    warnings = [line for line in subject.node.log.splitlines() if "free_thresh" in line]
    assert len(warnings) == 2
    assert all(line.startswith("[WARN]") and "mrpt_map_server" in line for line in warnings)


def test_a_parameter_of_no_known_type_is_refused(graph):
    subject = Subject(graph, "path_follower", {})
    unknown = ParameterMessage(name="max_speed", value=ParameterValue(type=99))
    graph.call(SetParameters, f"/{subject.name}/set_parameters", parameters=[unknown])
    assert subject.get("max_speed") == [0.5]
    assert "set_parameters" in subject.node.log
