import struct

import numpy as np
import pytest

from support.sonar import aris_file, echo, oculus_ping, ping360_table, viewpoint_log
from support.voxels import oculus_pings
from wayfield.errors import FileError, InputError
from wayfield.formats import MapWarning
from wayfield.formats.sonar_logs.reading import is_sonar_log, read_sonar_log


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        assert is_sonar_log(tmp_path / "log")
        return list(read_sonar_log(tmp_path / "log"))

    return read


def faults(pings):
    return [str(ping) if isinstance(ping, InputError) else None for ping in pings]


@pytest.mark.parametrize(
    ("mode", "lens", "beams", "edge"),
    [(1, 0, 48, 13.57), (2, 1, 48, 7.34), (3, 0, 96, 13.8), (6, 0, 64, 14.89), (9, 0, 128, 15.01)],
)
def test_an_aris_frame_has_its_window_and_its_lens_from_right_to_left(
    read, mode, lens, beams, edge
):
    _, ping = read(aris_file([echo(beams=beams), echo(3, beams)], mode, lens))
    np.testing.assert_array_equal(ping.image, echo(3, beams))
    assert (ping.geometry["range_start"], ping.geometry["max_range"]) == pytest.approx((3, 10.5))
    assert np.degrees(ping.geometry["bearings"])[[0, -1]] == pytest.approx([-edge, edge], abs=0.1)


def test_a_damaged_or_cut_aris_frame_costs_only_itself(read):
    content = bytearray(aris_file([echo(beams=48)] * 4)[:-1])
    content[1024 + (1024 + 4800) + 12] = 0
    assert faults(read(bytes(content))) == [
        None,
        "a frame's header is damaged",
        None,
        "the file is truncated: it ends inside a frame",
    ]


@pytest.mark.parametrize("wrap", [b"".join, viewpoint_log, lambda p: viewpoint_log(p, True)])
@pytest.mark.parametrize(("version", "gains", "kind"), [(0, False, "u1"), (2, True, "<u2")])
def test_an_oculus_log_of_each_form_has_its_first_beam_to_port(read, wrap, version, gains, kind):
    image, status = echo(beam=0).astype(kind), struct.pack("<5HIH", 0x4F53, 1, 0, 0xFF, 0, 0, 0)
    (ping,) = read(wrap([status, oculus_ping(image, version, gains)]))
    np.testing.assert_array_equal(ping.image, image)
    assert ping.geometry["max_range"] == pytest.approx(10)
    assert ping.geometry["bearings"][0] == pytest.approx(0.3, abs=1e-3)


def test_a_raw_oculus_log_goes_on_after_damage_and_reports_a_cut_end(read):
    ping = oculus_ping(echo())
    huge = ping[:10] + struct.pack("<I", 40_000_001) + ping[14:]
    assert faults(read(ping + bytes(70_000) + ping + huge + ping + ping[:-1])) == [
        *(None, "a message's header is damaged", None),
        *("a message of 40,000,001 bytes is over the limit of 40,000,000", None),
        "it is truncated: it ends inside a message",
    ]


def test_the_real_oculus_log_is_read_as_its_bytes_say(data):
    pings = read_sonar_log(data / "sonar/oculus_three_pings.raw")
    for ping, (image, max_range, bearings) in zip(pings, oculus_pings(data), strict=True):
        np.testing.assert_array_equal(ping.image, image)
        assert ping.geometry["max_range"] == max_range
        assert ping.geometry["bearings"] == pytest.approx(bearings)


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\r\n").encode("utf-8-sig"),
        lambda text: text.replace(";", "\t").encode("utf-16"),
        lambda text: ('"' + text.replace(";", '","').replace("\n", '"\n"')[:-2]).encode(),
        lambda text: text.partition("\n")[2].replace("\n", ";\n").encode(),
    ],
)
def test_a_ping360_table_splits_into_sweeps_however_it_was_saved(read, save):
    there, back = read(save(ping360_table(echo(0, 5), [199, 200, 201, 200, 199])))
    np.testing.assert_array_equal(there.image, echo(0, 3))
    assert np.degrees(there.geometry["bearings"]) == pytest.approx([0.9, 0, -0.9])
    assert np.degrees(back.geometry["bearings"]) == pytest.approx([0, 0.9])


def test_a_bad_line_of_a_table_is_named(read):
    table = ping360_table(echo(beams=3), [1, 2, 3]).replace("\n2;10", "\n2;256")[:-10]
    first, second, sweep = faults(read(table))
    assert first.startswith("line 3: an angle must be from 0 to 400 gradians, and a sample")
    assert (second, sweep) == ("line 4: it has 97 samples, unlike the other lines", None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (aris_file([echo(beams=48)], mode=13), "ping mode is 13"),
        (aris_file([echo(beams=48)]).replace(b"d\0\0\0", b"\0\0\0\1"), "8,000,000"),
        (aris_file([]), "truncated"),
        (
            aris_file([echo(beams=48)]).replace(b"\1\0\0\0\0" + bytes(503), bytes(508))
            + bytes(600_000),
            "100 pings in a row",
        ),
        (viewpoint_log([])[:26] + b"\1" + bytes(21), "encrypted"),
        ("1;" * 40_000, "65,536 characters"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "file",
)
def test_a_file_that_cannot_be_read_names_the_cause(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "loss"),
    [
        (aris_file([echo(beams=48)]) + bytes(600_000), "in a row.* last 11,776 of 606,848 bytes"),
        (ping360_table(echo(beams=1), [1]) + "1;" * 40_000, "line 3 is over the limit of 65,536"),
    ],
    ids=["aris", "ping360"],
)
def test_a_log_that_ends_in_rubbish_keeps_its_pings_and_says_what_is_lost(read, content, loss):
    with pytest.warns(MapWarning, match=loss):
        assert faults(read(content)).count(None) == 1


def test_a_viewpoint_log_goes_on_after_a_damaged_item(read):
    content = bytearray(viewpoint_log([oculus_ping(echo())] * 3))
    content[48] = 0
    assert faults(read(bytes(content))) == ["an item is truncated or damaged", None, None]


def test_an_aris_file_outlasts_the_loss_of_its_first_frames_header(read):
    content = bytearray(aris_file([echo(beams=48)] * 3))
    content[1024:2048] = bytes(1024)
    assert faults(read(bytes(content))) == ["a frame's header is damaged", None, None]


def test_a_table_that_numpy_saved_with_exponents_reads_the_same(read, tmp_path):
    np.savetxt(tmp_path / "table", np.column_stack(([199, 200], echo(0, 2).T)), delimiter=",")
    (sweep,) = read((tmp_path / "table").read_bytes())
    np.testing.assert_array_equal(sweep.image, echo(0, 2))


@pytest.mark.parametrize(
    ("start", "cause"),
    [("1;;", "line 2: a cell is empty"), ("1;", "the line before 3 has only 99 samples")],
)
def test_a_first_line_that_lacks_a_sample_costs_only_itself(read, start, cause):
    fault, sweep = read(ping360_table(echo(beams=3), [1, 2, 3]).replace("\n1;10;", f"\n{start}"))
    assert str(fault) == cause
    np.testing.assert_array_equal(sweep.image, echo(beams=2))
