import signal

import pytest

from wayfield.ros.runtime.main import stop_on_signal


@pytest.fixture(autouse=True)
def _handlers_put_back():
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {number: signal.getsignal(number) for number in numbers}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("under_nohup", [False, True])
def test_a_hang_up_asks_for_a_clean_stop_except_under_nohup(under_nohup):
    signal.signal(signal.SIGHUP, signal.SIG_IGN if under_nohup else lambda *_: None)
    with stop_on_signal() as stop:
        signal.raise_signal(signal.SIGHUP)
        assert stop() is not under_nohup
