import os
import socket
import termios

import pytest

from wayfield.devices.port import DeviceError, Port


@pytest.fixture
def terminal():
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


def refusal(name):
    with pytest.raises(DeviceError) as caught:
        Port(str(name), 115200, 0.01)
    assert len(str(caught.value).splitlines()) == 1
    return str(caught.value)


def test_what_is_no_serial_port_is_called_that(tmp_path):
    (tmp_path / "file").touch()
    assert "is not a serial port" in refusal(tmp_path / "file")
    assert "is not a serial port" in refusal(tmp_path)
    assert "protocol 'nonsense' not known" in refusal("nonsense://")


@pytest.mark.parametrize("url", ["loop://?logging=loud", "hwgrep://(", "socket://"])
def test_a_malformed_url_is_refused_by_name(url):
    assert url in refusal(url)


def test_a_port_that_another_driver_holds_is_in_use(terminal):
    with Port(os.ttyname(terminal[1]), 115200, 0.01):
        assert "is in use" in refusal(os.ttyname(terminal[1]))


def test_a_refused_connection_names_the_address():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{bound.getsockname()[1]}"
        assert f"cannot connect to {url} (Connection refused)" in refusal(url)


def test_closing_leaves_dtr_alone_so_that_a_stopped_a1_stays_stopped(terminal):
    attributes = termios.tcgetattr(terminal[1])
    attributes[2] |= termios.HUPCL
    termios.tcsetattr(terminal[1], termios.TCSANOW, attributes)
    with Port(os.ttyname(terminal[1]), 115200, 0.01) as port:
        port.set_dtr(True)
    assert not termios.tcgetattr(terminal[1])[2] & termios.HUPCL


def test_a_port_that_takes_nothing_times_out(terminal):
    with Port(os.ttyname(terminal[1]), 115200, 0.01) as port:
        with pytest.raises(DeviceError, match="takes no more bytes"):
            port.write(bytes(1_000_000))
        assert port.read() == b""
