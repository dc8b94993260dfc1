import signal

from wayfield.bringup.restarts import Restarts

CRASH = b"Traceback (most recent call last):\n  ...\nImportError: no kernel\n"


def test_a_refusal_is_futile_at_once_even_when_it_comes_in_pieces():
    restarts = Restarts("simulator")
    restarts.hear(b"[INFO] [1.0] [simulator]: poses come from TF2\nsimul")
    restarts.hear(b"ator: rate must be at least 1\n")
    assert restarts.reason_to_give_up(2) == "simulator: rate must be at least 1"


def test_a_node_that_is_killed_or_stopped_is_always_started_again():
    restarts = Restarts("simulator")
    assert not any(restarts.reason_to_give_up(status) for status in [-signal.SIGKILL, 0] * 10)


def test_only_crashes_in_quick_succession_are_futile():
    moments = iter([0.0, 100.0, 200.0, 201.0, 202.0])
    restarts = Restarts("simulator", lambda: next(moments))
    causes = []
    for _ in range(5):
        restarts.hear(CRASH)
        causes.append(restarts.reason_to_give_up(1))
    assert causes == [""] * 4 + ["simulator failed 3 times within 30 s: ImportError: no kernel"]
