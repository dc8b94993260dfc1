"""Coverage-guided fuzzing with atheris: `PYTHONPATH=test python -m fuzz TARGET SECONDS`."""

import contextlib
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import atheris

name, seconds = sys.argv[1:3]
with atheris.instrument_imports(include=["wayfield"]):
    from wayfield.errors import WayfieldError

    target = import_module(f"fuzz.targets.{name}")

corpus = Path("out/fuzz", name)
corpus.mkdir(parents=True, exist_ok=True)
folder = Path(tempfile.mkdtemp(dir=corpus.parent))
for index, seed in enumerate(target.seeds(folder)):
    (corpus / f"seed-{index}").write_bytes(seed)


def consume(data):
    with contextlib.suppress(WayfieldError):
        target.consume(data, folder)


warnings.simplefilter("ignore")
options = [f"-max_total_time={seconds}", "-timeout=60", f"-artifact_prefix={corpus}-"]
atheris.Setup([sys.argv[0], str(corpus), *options], consume)
atheris.Fuzz()
