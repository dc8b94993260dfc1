"""Holds an RViz view against the running nodes."""

import yaml

from wayfield.bringup.package_files import config_file

TYPES = {
    "Image": "sensor_msgs/msg/Image",
    "LaserScan": "sensor_msgs/msg/LaserScan",
    "Map": "nav_msgs/msg/OccupancyGrid",
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "Odometry": "nav_msgs/msg/Odometry",
    "Path": "nav_msgs/msg/Path",
    "PointCloud2": "sensor_msgs/msg/PointCloud2",
    "Pose": "geometry_msgs/msg/PoseStamped",
    "PoseArray": "geometry_msgs/msg/PoseArray",
    "PoseWithCovariance": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "SetInitialPose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "SetGoal": "geometry_msgs/msg/PoseStamped",
}


def check_view(graph, namespace, view, *, plans=True):
    """Each topic exists with its display's type, and RViz would get a latched one when late."""
    manager = yaml.safe_load(config_file(view).read_text())["Visualization Manager"]
    entries = [entry for entry in manager["Displays"] + manager["Tools"] if "Topic" in entry]
    assert entries
    for entry in entries:
        kind, wanted = entry["Class"].removeprefix("rviz_default_plugins/"), entry["Topic"]
        topic = f"{namespace}/{wanted['Value']}"
        # A goal or a hint comes from RViz itself, so the nodes are at its other end.
        is_goal = wanted["Value"] in ("goal_pose", "initialpose")
        if is_goal and not plans:
            continue
        node = graph.node
        find = (
            node.get_subscriptions_info_by_topic if is_goal else node.get_publishers_info_by_topic
        )

        def ends(find=find, topic=topic):
            return [end for end in find(topic) if end.node_name != "probe"]

        for end in graph.wait(ends, f"a node on {topic}"):
            assert end.topic_type == TYPES[kind], topic
            assert end.qos_profile.durability.name == _name(wanted["Durability Policy"]), topic
            assert end.qos_profile.reliability.name == "RELIABLE", topic
        if wanted["Durability Policy"] == "Transient Local" or kind == "SetGoal":
            assert wanted["Reliability Policy"] == "Reliable", topic


def _name(words):
    return words.upper().replace(" ", "_")
