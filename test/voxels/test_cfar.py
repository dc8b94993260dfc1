import numpy as np
import pytest

from wayfield.geometry import Transform
from wayfield.voxels import BeamSettings, RamBackend, insert_ping, trace_ping
from wayfield.voxels.cfar import cfar
from wayfield.voxels.detection import detect

CFAR = BeamSettings(detector="cfar")


def upper_median(values):
    return sorted(values)[len(values) // 2] if len(values) else 0


def plain_thresholds(means, brightest, length, window, settings):
    """For each sample, the background and the margin."""
    cells, rows = means[::length], []
    for cell in range(len(cells)):
        stop = max(cell - 1, min(5, len(cells)))
        water = cells[max(stop - window, 0) : stop].T
        steps = [upper_median(np.abs(np.diff(beam))) for beam in water]
        noise = 1.048 * np.maximum(steps, upper_median(steps))
        noisy, full = settings.cfar_deviations * noise, settings.cfar_margin * 4095 / 255
        dimmed = np.maximum(4 / 3 * noisy, full * max(brightest / 2730, 1 / 8))
        margin = np.maximum(noisy, np.minimum(full, dimmed))
        rows += [([upper_median(beam) for beam in water], margin.astype(int))] * length
    return np.array(rows[: len(means)]).transpose(1, 0, 2)


def plain_cfar(image, bin_size, length, window, settings):
    levels = image.astype(int) >> 4
    padded = np.pad(np.pad(levels, ((0, 0), (1, 1)), "edge"), ((0, length), (0, 0)))
    across = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    means = np.array(
        [across[k : k + length].sum(axis=0) // (4 * length) for k in range(len(image))]
    )
    water, margin = plain_thresholds(means, levels.max(), length, window, settings)
    faint, high = means > water + margin // 2, water + margin

    runs = set()
    for beam, column in enumerate(faint.T):
        edges = np.flatnonzero(np.diff(column, prepend=False, append=False)).reshape(-1, 2)
        runs |= {(beam, start, end) for start, end in edges.tolist() if start}
    kept, new = set(), {(b, s, e) for b, s, e in runs if (means[s:e, b] > high[s:e, b]).any()}
    while new:
        kept |= new
        new = {
            (b, s, e)
            for b, s, e in runs - kept
            if any(abs(b - other) == 1 and s < end and start < e for other, start, end in new)
        }
    echoes = []
    for beam, start, end in sorted(kept):
        if echoes and echoes[-1][0] == beam and start - echoes[-1][2] <= 2 * length:
            echoes[-1][2] = end
        else:
            echoes.append([beam, start, end])

    found = np.zeros(image.shape, bool)
    for beam, start, end in echoes:
        peak, level = means[start:end, beam].max(), levels[:, beam]
        loud = [k for k in range(start, end) if 2 * level[k] > water[k, beam] + peak]
        loud = [k for k in loud if level[k] > high[k, beam]]
        crest = next((k for k in loud if level[k] >= peak), end)
        found[[k for k in loud if k <= crest + int(settings.cfar_depth / bin_size)], beam] = True
    signs = faint & (levels > high) & (np.arange(len(image)) >= 5 * length)[:, None]
    return found, np.where(signs.any(axis=0), signs.argmax(axis=0), len(image))


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_finds_what_plain_python_finds(seed):
    random = np.random.default_rng(seed)
    bin_size, length, window = ((0.02, 4, 12), (0.002, 12, 42), (0.2, 3, 8))[seed % 3]
    shape = ((400, 19), (333, 1), (700, 2), (14, 33))[seed % 4]
    scene = 3000 + 9000 * np.repeat(random.random((100, shape[1])) > 0.8, 7, axis=0)[: shape[0]]
    image = random.rayleigh(scene).clip(max=65535).astype(np.uint16)
    settings = BeamSettings(cfar_margin=(30, 5)[seed % 2], cfar_deviations=2, cfar_depth=seed / 101)
    expected = plain_cfar(image, bin_size, length, window, settings)
    assert expected[0].any() or len(image) < 20
    for ours, plain in zip(
        cfar(np.asfortranarray(image), bin_size, 0, settings), expected, strict=True
    ):
        np.testing.assert_array_equal(ours, plain)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 1), (3, 40), (13, 2)])
def test_the_smallest_images_and_the_loosest_settings_are_harmless(shape):
    image = np.random.default_rng(0).integers(0, 256, shape).astype(np.uint8)
    settings = BeamSettings(detector="cfar", cfar_margin=0, cfar_deviations=0, cfar_depth=1e4)
    assert detect(image, settings, None, 35).hits.shape == shape


def water(kind, random):
    """500 × 256 bins that ring, fade from bright to dim, and differ by beam."""
    fading = np.linspace(1, 0, 500)[:, None] + random.normal(0, 0.06, 256)
    speckle = random.rayleigh(size=(500, 256))
    image = 55 + 90 * fading + 64 * np.log10(speckle) if kind == "dB" else 6 * 8**fading * speckle
    image[:30] += np.linspace(400, 0, 30)[:, None]
    return image


@pytest.mark.parametrize("kind", ["dB", "linear"])
def test_water_raises_few_alarms_and_an_echo_dimmer_than_near_water_is_found(kind):
    image = water(kind, np.random.default_rng(0))
    assert detect(image.clip(0, 255).astype(np.uint8), CFAR, None, 35).hits.mean() < 2e-4
    image[450:455] += 50
    assert image[450:455].mean() < image[20:40].mean()
    hits = detect(image.clip(0, 255).astype(np.uint8), CFAR, None, 35).hits
    assert hits[450:455].any(axis=0).mean() > 0.9


@pytest.mark.parametrize("gain", [0.5, 0.25, 0.1])
def test_a_sonar_at_a_low_gain_finds_the_same_echo_and_no_more_alarms(gain):
    image = water("linear", np.random.default_rng(0))
    assert detect((257 * gain * image.clip(0, 255)).astype("u2"), CFAR, None, 35).hits.mean() < 2e-4
    image[450:455] += 50
    hits = detect((257 * gain * image.clip(0, 255)).astype("u2"), CFAR, None, 35).hits
    assert hits[450:455].any(axis=0).mean() > 0.9


def one_beam(*echoes, **settings):
    """Bins of 2 cm along the middle of a row of voxels of 0.1 m: what is seen of each."""
    image = np.zeros((500, 1), np.uint8)
    for rows, value in echoes:
        image[rows] = value
    settings = BeamSettings(detector="cfar", horizontal_fov=1e-4, vertical_aperture=0, **settings)
    pose, backend = Transform((0.015, 0.05, 0.05)), RamBackend(0.1)
    backend.set_intensity_params(200)
    insert_ping(backend, image, pose, settings)
    x, _, _, p = backend.get_occupied_voxels(0).T
    seen = trace_ping(image, pose, settings, resolution=0.1, intensity_threshold=200)
    assert sorted(seen.points[seen.intensities > 200, 0]) == pytest.approx(x[p > 0.7])
    return set((x[p < 0.5] // 0.1).tolist()), set((x[p > 0.7] // 0.1).tolist())


def test_every_echo_of_a_beam_is_a_hit_whatever_the_threshold_and_the_window():
    echoes = [(slice(row, row + 4), 60) for row in (101, 131, 401)]
    assert one_beam(*echoes, hit_window=1) == (set(range(5, 20)), {20, 26, 80})


def test_an_echo_too_faint_to_count_is_not_carved_away():
    faint, strong = (slice(101, 103), 50), (slice(301, 305), 190)
    assert one_beam(faint, strong) == (set(range(5, 19)), {60})
    assert one_beam(faint, strong, cfar_margin=20)[1] == {20, 60}
    assert one_beam((slice(101, 103), 6)) == (set(), set())


def test_the_depth_says_how_much_of_a_long_echo_counts():
    assert one_beam((slice(201, 240), 90))[1] == {40}
    assert one_beam((slice(201, 240), 90), cfar_depth=0.3)[1] == {40, 41, 42, 43}
