import random
import tracemalloc

import numpy as np
import pytest

from support.rplidar import oval, stream
from wayfield.devices.rplidar import Answer, Decoder
from wayfield.errors import InputError
from wayfield.sim.rplidar_frames import STREAMS, encode

SAMPLE_TIME = 1 / 8000
every_type = pytest.mark.parametrize("answer", STREAMS, ids=lambda answer: answer.name)


def decode(answer, *pieces, cut=0.0):
    decoder = Decoder(answer, SAMPLE_TIME, cut)
    return [turn for piece in pieces for turn in decoder.feed(piece)], decoder


def contents(turns, times=True):
    fields = ("angles", "distances", "qualities", "times")[: 3 + times]
    return [[getattr(turn, field).tolist() for field in fields] for turn in turns]


def damaged(data, dice, faults, start=0, end=None):
    data = bytearray(data)
    for at in sorted(
        (dice.randrange(start, end or len(data)) for _ in range(faults)), reverse=True
    ):
        match dice.choice(["drop", "add", "flip"]):
            case "drop":
                del data[at : at + dice.choice([1, 1, 2, 7, 64])]
            case "add":
                data[at:at] = dice.randbytes(dice.choice([1, 1, 2, 7, 64]))
            case _:
                data[at : at + 1] = bytes(b ^ 1 << dice.randrange(8) for b in data[at : at + 1])
    return bytes(data)


@pytest.mark.parametrize(("name", "count"), [("standard_1800", 4), ("standard_6400_gappy", 17)])
def test_a_real_capture_gives_a_turn_between_each_two_of_its_start_flags(data, name, count):
    capture = (data / f"rplidar/{name}.bin").read_bytes()
    flagged = np.diff(np.flatnonzero(np.frombuffer(capture, dtype=np.uint8)[::5] & 1))
    turns, decoder = decode(Answer.STANDARD, capture)
    assert len(turns) == len(flagged) == count
    assert abs(np.array([len(turn) for turn in turns]) - flagged).max() <= 8
    assert all(turn.angles.min() < 9 and turn.angles.max() > 351 for turn in turns)
    # The gappy capture begins with one node of an earlier run.
    assert decoder.lost_bytes == 5 * name.endswith("gappy")


@every_type
@pytest.mark.parametrize("cut", [0.0, 180.0])
def test_whole_turns_come_out_with_their_samples_and_times(answer, cut):
    turns, decoder = decode(answer, stream(answer, 5.3), cut=cut)
    assert (len(turns), decoder.lost_bytes) == (4, 0)
    for number, turn in enumerate(turns):
        assert abs(len(turn) - 800) <= 1
        assert abs(turn.distances - oval(turn.angles)).max() < 6
        assert set(turn.qualities) == {188}
        swept = (cut - 200.1) % 360 + 360 * number + (turn.angles - cut) % 360
        # A triangulating lidar's rotor is up to 8° ahead of where it looks.
        lead = 8 if answer in (Answer.EXPRESS, Answer.ULTRA) else 0.02
        assert abs(turn.times * 3600 - swept).max() < lead


@every_type
@pytest.mark.parametrize("faults", [0, 40])
def test_any_split_of_the_stream_gives_the_same_turns(answer, faults):
    dice = random.Random(answer)
    data = damaged(stream(answer, 12, 400), dice, faults)
    whole, at_once = decode(answer, data)
    assert len(whole) > 2
    for longest in (3, 200, 5000):
        cuts = np.cumsum([dice.randint(0, longest) for _ in range(3 * len(data) // longest)])
        pieces = [piece.tobytes() for piece in np.split(np.frombuffer(data, np.uint8), cuts)]
        turns, decoder = decode(answer, *pieces)
        assert contents(turns) == contents(whole)
        assert (decoder.lost_bytes, decoder.time) == (at_once.lost_bytes, at_once.time)


@every_type
def test_after_random_damage_the_next_whole_turn_is_exact(answer):
    data = stream(answer, 7.9)
    clean = contents(decode(answer, data)[0], times=False)
    turn_bytes = 800 * STREAMS[answer].size // STREAMS[answer].samples
    # The stream starts 0.44 turns before its first cut, so this ends within its second whole turn.
    span = turn_bytes // 2, 2 * turn_bytes
    losses = 0
    for seed in range(150):
        dice = random.Random(seed)
        turns, decoder = decode(answer, damaged(data, dice, dice.choice([1, 3, 30]), *span))
        assert contents(turns[2 - len(clean) :], times=False) == clean[2:], seed
        losses += decoder.lost_bytes > 0
    assert losses > 100


def test_a_steady_distance_is_not_mistaken_for_the_angle_after_a_lost_byte():
    # Read three bytes out of step, these nodes pass both check bits for ever.
    data = stream(Answer.STANDARD, 4, measure=lambda angles: np.full_like(angles, 0x0B01 / 4))
    for lost in range(1, 5):
        turns, _ = decode(Answer.STANDARD, data[:1000] + data[1000 + lost :])
        assert [set(turn.distances) for turn in turns] == [{0x0B01 / 4}] * 3


@pytest.mark.parametrize("answer", [Answer.EXPRESS, Answer.ULTRA_DENSE])
def test_a_bad_checksum_costs_that_capsule_and_the_one_before(answer):
    data, (size, samples, _) = bytearray(stream(answer, 3)), STREAMS[answer]
    data[len(data) // size // 3 * size + 20] ^= 1
    turns, decoder = decode(answer, bytes(data))
    assert (len(turns[0]), decoder.lost_bytes) == (800 - 2 * samples, 2 * size)


def test_a_capsule_before_a_restart_is_not_spread_up_to_the_new_angle():
    rotor = np.arange(81.0)
    pieces = [encode(Answer.DENSE, rotor + start, oval, first=True) for start in (0, 100)]
    assert decode(Answer.DENSE, *pieces)[1].lost_bytes == 84


@every_type
@pytest.mark.parametrize("source", ["noise", "stalled rotor"])
def test_memory_stays_bounded_on_an_endless_stream_without_turns(answer, source):
    dice, decoder = random.Random(0), Decoder(answer, SAMPLE_TIME)
    stalled = encode(answer, np.full(96 * 40 + 1, 100.0), oval)
    decoder.feed(stream(answer, 1.5))
    tracemalloc.start()
    for _ in range(150):
        decoder.feed(dice.randbytes(20_000) if source == "noise" else stalled)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 50_000
    assert peak < 4_000_000
    assert len(decoder.feed(stream(answer, 4))[-1]) == pytest.approx(800, abs=1)


@pytest.mark.parametrize("arguments", [(0x83, 1e-4), (0x81, 0), (0x81, np.nan), (0x81, 1, np.inf)])
def test_a_decoder_that_could_not_work_is_refused(arguments):
    with pytest.raises(InputError):
        Decoder(*arguments)
