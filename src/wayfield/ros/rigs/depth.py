from dataclasses import dataclass

from wayfield.settings import Settings


@dataclass(frozen=True, kw_only=True)
class DepthRigSettings(Settings):
    pass


class DepthRig:
    pass
