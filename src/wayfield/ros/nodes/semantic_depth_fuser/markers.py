"""The objects of a semantic map as markers."""

from collections.abc import Sequence

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from wayfield.geometry import Transform
from wayfield.render.class_colours import class_colour
from wayfield.ros.messages.poses import pose_message
from wayfield.semantic import SemanticObject, SemanticSettings

# Messages are slow to build, and a segmenter gone wrong makes thousands of specks.
MAX_OBJECTS = 200


def object_markers(
    objects: Sequence[SemanticObject], settings: SemanticSettings, head: Header
) -> MarkerArray:
    """One id for each object, in the namespaces `objects`, `labels` and `goals`.

    The box's opacity is the confidence. The first marker clears those of the last message.
    """
    markers = [Marker(header=head, action=Marker.DELETEALL)]
    floor = settings.floor_height
    for number, found in enumerate(sorted(objects, key=lambda o: -o.cells)[:MAX_OBJECTS]):
        red, green, blue = (v / 255 for v in class_colour(settings.class_names.index(found.name)))
        box, label = (Transform((*found.centre, floor + height)) for height in (0.05, 0.4))
        shapes = [
            ("objects", Marker.CUBE, box, (*found.extent, 0.1), found.confidence, ""),
            ("labels", Marker.TEXT_VIEW_FACING, label, (0.0, 0.0, 0.2), 1.0, found.name),
        ]
        if goal := found.goal:
            arrow = Transform.from_euler(goal.x, goal.y, floor, yaw=goal.yaw)
            shapes.append(("goals", Marker.ARROW, arrow, (0.3, 0.05, 0.05), 1.0, ""))
        markers += [
            Marker(
                header=head,
                ns=namespace,
                id=number,
                type=shape,
                pose=pose_message(pose),
                scale=Vector3(x=x, y=y, z=z),
                color=ColorRGBA(r=red, g=green, b=blue, a=opacity),
                text=text,
            )
            for namespace, shape, pose, (x, y, z), opacity, text in shapes
        ]
    return MarkerArray(markers=markers)
