"""An imaging sonar that knows no elevation, with speckle, noise, fall-off and ringing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Transform
from wayfield.settings import Settings, setting
from wayfield.sim.seabed import Seabed

_RAYS_A_BEAM = 48
# The echo of a beam that falls wholly into one bin at right angles, before clipping to 255.
_GAIN = 700.0
# The ringing starts at this amplitude, and has fallen to 1 at the end of `ringing`.
_RINGING = 2000.0


@dataclass(frozen=True, kw_only=True)
class SonarSettings(Settings):
    """The default geometry is close to an Oculus M750d's."""

    beams: int = setting(
        256, "The number of beams, which are the image's columns", at_least=2, at_most=2048
    )
    bins: int = setting(
        500, "The number of range bins, which are the image's rows", at_least=2, at_most=4096
    )
    max_range: float = setting(
        10.0, "The range at the end of the last row", unit="m", at_least=1, at_most=100
    )
    horizontal_fov: float = setting(
        math.radians(130),
        "The angle from the first beam to the last",
        unit="rad",
        above=0,
        at_most=6.2832,
    )
    vertical_aperture: float = setting(
        math.radians(20), "The full vertical angle of a beam", unit="rad", at_least=0, at_most=2
    )
    noise: float = setting(7.0, "The mean intensity of empty water", at_least=0, at_most=255)
    backscatter: float = setting(
        0.0, "The mean intensity of the water's own echo, at the sonar", at_least=0, at_most=255
    )
    falloff: float = setting(
        0.0, "How fast all echoes fade with range", unit="dB/m", at_least=0, at_most=100
    )
    gain_spread: float = setting(
        0.0, "The standard deviation of the beams' gains", unit="dB", at_least=0, at_most=20
    )
    ringing: float = setting(
        0.0, "The range to which the transducer rings after a ping", unit="m", at_least=0
    )


class Sonar:
    """Each beam sums a sheaf of rays over its whole aperture. The same seed gives the same noise.

    The ground scatters by Lambert's law, and every bin's amplitude is Rayleigh-distributed, as
    fully developed speckle is. There is no multipath, and there are no side lobes.
    """

    def __init__(
        self, seabed: Seabed, settings: SonarSettings | None = None, seed: int = 0
    ) -> None:
        self._seabed = seabed
        self.settings = settings = settings or SonarSettings()
        self._random = np.random.default_rng(seed)
        bearing = np.linspace(0.5, -0.5, settings.beams)[:, None] * settings.horizontal_fov
        elevation = np.linspace(-0.5, 0.5, _RAYS_A_BEAM)[None, :] * settings.vertical_aperture
        flat = np.cos(elevation)
        parts = (flat * np.cos(bearing), flat * np.sin(bearing), np.sin(elevation) + 0 * bearing)
        self._rays = np.stack(parts, axis=-1).reshape(-1, 3)
        self._columns = np.repeat(np.arange(settings.beams), _RAYS_A_BEAM)
        ranges = (np.arange(settings.bins)[:, None] + 0.5) * settings.max_range / settings.bins
        # Powers. The gains have their own generator, so that they do not change the speckle.
        self._fading = 10 ** (-settings.falloff * ranges / 10)
        spread = np.random.default_rng([seed, 1]).normal(0, settings.gain_spread, settings.beams)
        self._gains = 10 ** (spread / 10)
        left = 1 - ranges / max(settings.ringing, 1e-9)
        self._ringing = _RINGING ** (2 * left.clip(min=0)) - 1

    def ping(self, pose: Transform) -> NDArray[np.uint8]:
        """Rows are range bins from the nearest, and columns are beams from the left."""
        bins, beams, reach = self.settings.bins, self.settings.beams, self.settings.max_range
        rays = self._rays @ pose.rotation_matrix().T
        ranges, cosines = self._seabed.cast(pose.translation, rays, reach)
        heard = ranges < reach
        samples = (ranges[heard] / reach * bins).astype(np.intp) * beams + self._columns[heard]
        power = np.bincount(samples, cosines[heard] ** 2, bins * beams) * _GAIN**2 / _RAYS_A_BEAM
        power = (power.reshape(bins, beams) + _power(self.settings.backscatter)) * self._fading
        power += _power(self.settings.noise)
        power *= self._random.standard_exponential(power.shape)
        amplitude = np.sqrt((power + self._ringing) * self._gains)
        return np.asarray(np.minimum(amplitude, 255), dtype=np.uint8)


def _power(mean_amplitude: float) -> float:
    """Of a Rayleigh-distributed amplitude."""
    return mean_amplitude**2 * 4 / math.pi
