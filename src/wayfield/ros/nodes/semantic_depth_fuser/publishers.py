"""A semantic map on its three latched topics."""

from typing import Any

import numpy as np
from sensor_msgs.msg import Image
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from wayfield.ros.messages.images import image_message
from wayfield.ros.nodes.semantic_depth_fuser.markers import object_markers
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher
from wayfield.semantic import SemanticMap, find_objects


class SemanticTopics:
    """The picture is drawn only while something listens to it."""

    def __init__(self, node: WayfieldNode[Any]) -> None:
        self._grids = GridPublisher(node, "semantic/map", live=True)
        self._objects = node.create_publisher(MarkerArray, "semantic/objects", qos.LATCHED)
        self._pictures = node.create_publisher(Image, "semantic/image", qos.LATCHED)
        self._picture_is_old = False

    def publish(self, semantic_map: SemanticMap, head: Header, changed: bool) -> None:
        if changed:
            self._grids.publish(semantic_map.grid(), head)
            objects = find_objects(semantic_map)
            self._objects.publish(object_markers(objects, semantic_map.settings, head))
            self._picture_is_old = True
        if self._picture_is_old and self._pictures.get_subscription_count():
            from wayfield.render.semantic import semantic_image

            self._pictures.publish(image_message(np.asarray(semantic_image(semantic_map)), head))
            self._picture_is_old = False
