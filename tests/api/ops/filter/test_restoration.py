"""frequency, spectrum, deblur, flatfield and average."""
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from filter_references import (assert_levels, blocks, every_layout, gaussian, luma, on_color, png,
                               premultiplied, psnr, scene, top, weighted, with_even_alpha)
from harness import ROOT, noise

LOW_PASSES = {"butterworth": lambda ratio: 1 / (1 + ratio ** 4),
              "gaussian": lambda ratio: np.exp(-ratio ** 2 / 2)}


def through_spectrum(values, gain, margin=70):
    padded = np.pad(values, [(margin, margin)] * 2 + [(0, 0)], "edge")
    v, u = np.fft.fftfreq(padded.shape[0])[:, None], np.fft.rfftfreq(padded.shape[1])
    spectrum = np.fft.rfft2(padded, axes=(0, 1)) * gain(np.hypot(u, v))[..., None]
    return np.fft.irfft2(spectrum, padded.shape[:2], (0, 1))[margin:-margin, margin:-margin]


@every_layout
@pytest.mark.parametrize("shape", LOW_PASSES)
def test_frequency(server, channels, depth, shape):
    low, op = LOW_PASSES[shape], {"op": "frequency", "shape": shape}
    pixels = blocks(40, 52, channels, depth) // 2 + (60 << depth - 8)
    assert_levels(server.render(pixels, [{**op, "cutoff": 0.05}]), weighted(
        pixels, lambda values: through_spectrum(values, lambda f: low(f / 0.05))))
    pixels = with_even_alpha(pixels)
    for given, gain in [({"pass": "high", "cutoff": 0.06}, lambda f: 1 - low(f / 0.06)),
                        ({"pass": "band", "cutoff": [0.04, 0.08]},
                         lambda f: low(f / 0.08) - low(f / 0.04))]:
        assert_levels(server.render(pixels, [{**op, **given}]), on_color(
            pixels, lambda color: through_spectrum(color, gain) + 128 * top(pixels) / 255))


@pytest.mark.parametrize("given, kept", [({"cutoff": 0.1}, 0.05),
                                         ({"pass": "band", "cutoff": [0.1, 0.3]}, 0.2),
                                         ({"pass": "high", "cutoff": 0.3}, 0.4)])
def test_ideal_filters_separate_waves(server, given, kept):
    waves = {f: 40 * np.sin(2 * np.pi * f * np.arange(800))[None, :, None]
             for f in (0.05, 0.2, 0.4)}
    pixels = (128 + sum(waves.values())).round().astype(np.uint8)
    result = server.render(pixels, [{"op": "frequency", "shape": "ideal", **given}])
    assert_levels(result[:, 300:500], 128 + waves[kept][:, 300:500], 1.5)


@every_layout
def test_spectrum(server, channels, depth):
    for size in [(24, 32), (17, 23), (1, 6)]:
        pixels = noise(*size, channels, depth)
        grey = luma(premultiplied(pixels)) * 255 / top(pixels)
        expected = np.log1p(np.abs(np.fft.fftshift(np.fft.fft2(grey))))[..., None]
        assert_levels(server.render(pixels, [{"op": "spectrum"}]),
                      expected / expected.max() * top(pixels))


def test_the_spectrum_of_black_is_black(server):
    assert not server.render(np.zeros((4, 5), np.uint8), [{"op": "spectrum"}]).any()


@every_layout
def test_deblur_is_wieners_filter(server, channels, depth):
    """The border is plain, so that the way it is padded does not matter."""
    detail = np.pad(noise(12, 12, channels, depth) // 4, [(30, 30)] * 2 + [(0, 0)])
    pixels = with_even_alpha(detail + (90 << depth - 8))

    def gain(f):
        blur = np.exp(-2 * (np.pi * 1.2 * f) ** 2)
        return 1.2 * blur / (blur ** 2 + 0.2)
    assert_levels(server.render(pixels, [{"op": "deblur", "sigma": 1.2, "noise": 0.2}]),
                  on_color(pixels, lambda color: through_spectrum(color, gain)))


def sample():
    picture = Image.open(ROOT / "docs/images/sample.jpg").convert("L").resize((450, 300))
    return np.array(picture, float)[..., None]


def photographed(values):
    """Cut from a larger scene, so that light from outside the frame is in it, and with noise."""
    grain = np.random.default_rng(1).normal(0, 1, values.shape)
    return (values + grain).round().clip(0, 255).astype(np.uint8)[20:-20, 20:-20]


@pytest.mark.parametrize("length, angle", [(9, 0), (15, 90), (13, 30), (11, -45)])
def test_deblur_gains_three_decibels_on_motion(server, length, angle):
    sharp = sample()
    direction = np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle))])
    blurred = photographed(np.mean([ndimage.shift(sharp[..., 0], step * direction, mode="nearest")
                                    for step in np.arange(length) - length // 2], 0)[..., None])
    restored = server.render(blurred, [{"op": "deblur", "length": length, "angle": angle}])
    assert psnr(restored, sharp[20:-20, 20:-20]) >= psnr(blurred, sharp[20:-20, 20:-20]) + 3


def test_deblur_sharpens_defocus(server):
    sharp = sample()
    blurred = photographed(gaussian(sharp, 2))
    restored = server.render(blurred, [{"op": "deblur", "sigma": 2}])
    assert psnr(restored, sharp[20:-20, 20:-20]) >= psnr(blurred, sharp[20:-20, 20:-20]) + 1.5


@every_layout
def test_flatfield_divides_by_a_flat(server, channels, depth):
    pixels = noise(20, 30, channels, depth)
    flat = 100 + noise(20, 30, 3 if channels >= 3 else 1, seed=2) // 2
    for given, level in [({}, flat.mean((0, 1))), ({"level": 200}, 200)]:
        result = server.render(pixels, [{"op": "flatfield", "flat": "@flat", **given}],
                               {"flat": png(flat)})
        assert_levels(result, on_color(pixels, lambda color: color * level / flat))


@pytest.mark.parametrize("given", [{}, {"level": 240}, {"size": 14}])
def test_flatfield_evens_a_shaded_page(server, given):
    y, x = np.mgrid[:300, :400]
    ink = (y % 20 > 11) & (x % 7 < 3) & (abs(x - 200) < 170) & (abs(y - 150) < 130)
    light = 0.35 + 0.4 * x / 400 + 0.25 * np.exp(-((x - 150) ** 2 + (y - 100) ** 2) / 30000)
    page = (np.where(ink, 40, 230) * light).round().astype(np.uint8)
    result = server.render(page, [{"op": "flatfield", **given}])[..., 0].astype(float)
    paper = given.get("level", 230 * light.mean())
    assert page[~ink].std() > 20
    assert result[~ink].std() < 0.01 * paper and np.abs(result[~ink] / paper - 1).max() < 0.04
    assert np.abs(result[ink] / paper - 40 / 230).max() < 0.02


@every_layout
def test_average_is_the_mean(server, channels, depth):
    pixels = noise(12, 15, channels, depth)
    others = [noise(12, 15, channels, seed=seed) for seed in (2, 3)]
    result = server.render(pixels, [{"op": "average", "images": ["@a", "@b"]}],
                           dict(zip("ab", map(png, others))))
    rest = sum(map(premultiplied, others)) * top(pixels) / 255
    assert_levels(result, weighted(pixels, lambda values: (values + rest) / 3))


def test_average_gains_color_and_alpha_from_an_exposure(server):
    other = np.full((2, 2, 4), [200, 0, 100, 85], np.uint8)
    result = server.render(np.full((2, 2), 40, np.uint8), [{"op": "average", "images": ["@a"]}],
                           {"a": png(other)})
    assert (result == [80, 30, 55, 170]).all()


@pytest.mark.parametrize("count", [4, 16])
def test_averaging_divides_noise_by_the_root_of_the_count(server, count):
    clean = scene()
    first, *rest = (clean + np.random.default_rng(1).normal(0, 10, (count, *clean.shape))
                    ).round().clip(0, 255).astype(np.uint8)
    parts = {f"p{index}": png(frame) for index, frame in enumerate(rest)}
    op = {"op": "average", "images": ["@" + name for name in parts]}
    result = server.render(first, [op], parts)
    assert (result - clean.astype(float)).std() == pytest.approx(10 / np.sqrt(count), rel=0.03)
