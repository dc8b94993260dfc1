from dataclasses import dataclass

from wayfield.settings import Settings


@dataclass(frozen=True, kw_only=True)
class SonarRigSettings(Settings):
    pass


class SonarRig:
    pass
