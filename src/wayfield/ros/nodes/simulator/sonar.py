"""A vehicle that surveys a seabed with a wreck by itself, with an imaging sonar looking down."""

from dataclasses import dataclass
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Float32

from wayfield.errors import SettingsError
from wayfield.geometry import Transform
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.settings import Settings, section
from wayfield.sim.scene import SceneSettings
from wayfield.sim.seabed import Seabed
from wayfield.sim.sonar import Sonar, SonarSettings
from wayfield.sim.survey import MOUNT, Survey, SurveySettings

FRAME = "sonar_link"


@dataclass(frozen=True, kw_only=True)
class SonarVehicleSettings(Settings):
    """The sonar, and the survey that it is carried on."""

    sonar: SonarSettings = section(SonarSettings)
    survey: SurveySettings = section(SurveySettings)


class SonarVehicle:
    """Publishes `sonar/image` and `sonar/range`, and takes no notice of `cmd_vel`."""

    def __init__(
        self, node: WayfieldNode[Any], scene: SceneSettings, settings: SonarVehicleSettings
    ) -> None:
        if scene.world or scene.start:
            raise SettingsError("the sonar's survey takes no world or start; `seed` varies it")
        self.fixed_frames = {FRAME: MOUNT}
        self._sonar = Sonar(Seabed(scene.seed), settings.sonar, scene.seed)
        self._survey, self._speed, self._distance = Survey(), settings.survey.speed, 0.0
        self._images = node.create_publisher(Image, "sonar/image", qos.SENSOR_OUT)
        self._ranges = node.create_publisher(Float32, "sonar/range", qos.SENSOR_OUT)

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        self._distance += self._speed * duration
        return self._survey.pose(self._distance)

    def sense(self, stamp: float) -> None:
        self._ranges.publish(Float32(data=self._sonar.settings.max_range))
        image = self._sonar.ping(self._survey.pose(self._distance) @ MOUNT)
        self._images.publish(image_message(image, header(FRAME, stamp)))
