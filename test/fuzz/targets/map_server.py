"""An input is the YAML file or, where it starts like one, the image."""

from support.map_files import YAML, write_map
from wayfield.formats import load_map


def seeds(folder):
    images = [write_map(folder, image=name).with_name(name) for name in ("a.png", "map.pgm")]
    texts = [YAML, YAML + "mode: scale\n", YAML + "mode: raw\n"]
    return [*(image.read_bytes() for image in images), *(text.encode() for text in texts)]


def consume(data, folder):
    is_image = data.startswith((b"P", b"\x89"))
    (folder / "input").write_bytes(data)
    (folder / "map.yaml").write_text(YAML.replace("map.pgm", "input"))
    load_map(folder / ("map.yaml" if is_image else "input"))
