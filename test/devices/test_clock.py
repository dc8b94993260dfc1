import random
import time

import pytest

from wayfield.devices.clock import DeviceClock, lead_over_monotonic


@pytest.mark.parametrize("rate", [1.0, 1.0001, 0.97, 1.6])
def test_offset_and_drift_are_found_through_jitter_and_a_stall(rate):
    dice, clock, errors = random.Random(0), DeviceClock(), []
    for step in range(1000):
        device_time = 7 + step * 0.02
        truth = 5000 + rate * device_time
        if 500 <= step < 560:
            continue
        clock.observe(device_time, truth + dice.expovariate(100) + 0.5 * (560 <= step < 563))
        offset, found = clock.fit()
        errors.append(abs(offset + found * device_time - truth))
    assert max(errors[100:]) < 0.003


def test_one_arrival_is_taken_at_its_word():
    clock = DeviceClock()
    clock.observe(2.0, 10.0)
    clock.observe(2.0, 11.0)
    assert clock.fit() == (8.0, 1.0)


def test_a_count_that_falls_behind_by_lost_bytes_is_caught_up_within_a_third_of_a_second():
    dice, clock, errors = random.Random(0), DeviceClock(slips=True), []
    for step in range(700):
        truth = step * 0.02
        counted = truth - 0.08 * (step >= 300)
        clock.observe(counted, truth + dice.expovariate(500))
        offset, rate = clock.fit()
        errors.append(abs(offset + rate * counted - truth))
    assert max(errors[316:]) < 0.012


def test_a_pause_between_reading_two_clocks_does_not_enter_their_difference():
    pauses = [0.3]

    def now():
        if pauses:
            time.sleep(pauses.pop())
        return time.monotonic() + 1000

    assert lead_over_monotonic(now) == pytest.approx(1000, abs=0.01)
