import pytest

from support.map_files import SAVED_AS
from wayfield.errors import FileError
from wayfield.formats.io.text import read_text, read_yaml

PARAMETERS = "/**/mapper:\n  ros__parameters:\n    resolution: 0.05\n    home: [1, 2.5]\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.yaml"


@pytest.mark.parametrize("way", sorted(set(SAVED_AS) - {"quoted numbers"}))
def test_yaml_reads_the_same_however_it_was_saved(path, way):
    path.write_bytes(SAVED_AS[way](PARAMETERS))
    values = {"resolution": 0.05, "home": [1, 2.5]}
    assert read_yaml(path) == {"/**/mapper": {"ros__parameters": values}}


def test_text_stays_text(path):
    path.write_text("a: '5e-2'\nb: 2024-13-45\nc: año\n", encoding="utf-16")
    assert read_yaml(path) == {"a": "5e-2", "b": "2024-13-45", "c": "año"}
    assert read_text(path).endswith("c: año\n")


def test_a_value_in_a_code_page_is_not_guessed(path):
    path.write_bytes("a: 1\nb: Málaga\n".encode("cp1252"))
    with pytest.raises(FileError, match="line 2 is not UTF-8"):
        read_text(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\n b: [\n", "line 2 is not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []", "line 1 is not valid YAML"),
        ("a: !!int x", "does not fit its type"),
        ("a:\n  b:\n\tc: 1", "line 3 is indented with a tab"),
        ("a: \0", "control characters"),
        ("[" * 5000, "nested"),
        ("a: &a [*a]", "aliases"),
        (
            "0: &0 [x]\n" + "".join(f"{n + 1}: &{n + 1} [{f'*{n} ,' * 9}]\n" for n in range(9)),
            "ali",
        ),
        ("#" * 300_000, "larger than 256 KB"),
    ],
    ids=range(9),
)
def test_bad_yaml_gets_one_line(path, text, cause):
    path.write_text(text)
    with pytest.raises(FileError, match=cause) as refusal:
        read_yaml(path)
    assert "\n" not in str(refusal.value)
