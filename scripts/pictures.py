"""Makes the README's pictures with Wayfield's own commands. It needs WAYFIELD_DATA."""

import shutil
import tempfile
from pathlib import Path

from PIL import Image

from benchmarks.harness import data
from wayfield.cli.main import main
from wayfield.formats import load_map
from wayfield.render.overlay import Overlay, Viewport

PICTURES = Path(__file__).parent.parent / "docs" / "pictures"


def wayfield(*words: object) -> None:
    if status := main([str(word) for word in words]):
        raise SystemExit(status)


def keep(source: Path, name: str) -> None:
    with Image.open(source) as picture:
        picture.convert("RGB").quantize(128, dither=0).save(PICTURES / name, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        raw = data("slam/intel.clf.bz2")
        wayfield("map", raw, "-o", out / "raw.yaml")
        smear = load_map(out / "raw.yaml")
        Overlay(Viewport(smear, 900), smear).finish("odometry alone").save(out / "raw.png")
        keep(out / "raw.png", "intel-raw.png")
        wayfield("slam", raw, "-o", out / "slam.yaml", "--picture", out / "slam.png")
        keep(out / "slam.png", "intel-slam.png")
        wayfield("explore", "--no-ros", "-o", out)
        shutil.copy(out / "explore.gif", PICTURES)
        wayfield("sonar", "-o", out / "sonar")
        keep(out / "sonar/map.png", "sonar.png")
        wayfield("semantic", "--go-to", "chair", "-o", out / "semantic")
        keep(out / "semantic/overview.png", "semantic.png")
