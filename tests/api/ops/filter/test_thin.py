"""Filters take other paths on very low and very narrow pictures, with the same results."""
import numpy as np
import pytest
from scipy import ndimage

from harness import Server, noise

SHAPES = [(2, 900), (900, 2), (7, 400), (400, 20)]


def blotches(height, width, depth=8):
    """Noise with coarse structure along the long side, which a wide blur leaves something of."""
    long_side = np.sin(np.arange(max(height, width)) / 60) * 0.4 + 0.5
    values = long_side.reshape((-1, 1, 1) if height > width else (1, -1, 1))
    values = values + (noise(height, width) / 255 - 0.5) * 0.2
    return np.rint(values * (2 ** depth - 1)).astype(f"uint{depth}")


def gaussian(values, sigma):
    return ndimage.gaussian_filter(values, (sigma, sigma, 0), mode="nearest", truncate=6)


KERNEL = [[0.1, 0, 0.3, 0, 0.1], [0, 0.2, 0, 0, 0], [0.05, 0, 0, 0, 0.25]]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("op, reference", [
    ({"op": "blur", "sigma": 4}, lambda values: gaussian(values, 4)),
    ({"op": "blur", "sigma": 60}, lambda values: gaussian(values, 60)),
    ({"op": "blur", "sigma": 1000}, lambda values: gaussian(values, 1000)),
    ({"op": "blur", "kernel": "box", "size": 201},
     lambda values: ndimage.uniform_filter(values, (201, 201, 1), mode="nearest")),
    ({"op": "median", "size": 5}, lambda values: ndimage.median_filter(values, (5, 5, 1), None,
                                                                       None, "nearest")),
    ({"op": "convolve", "kernel": KERNEL},
     lambda values: ndimage.correlate(values, np.atleast_3d(KERNEL), mode="nearest")),
])
def test_neighbourhoods_agree_with_scipy(server, shape, op, reference):
    for depth in 8, 16:
        pixels = blotches(*shape, depth)
        assert abs(server.render(pixels, [op]) - reference(pixels.astype(float))).max() <= 1


@pytest.mark.parametrize("shape", SHAPES)
def test_a_gaussian_low_pass_is_a_blur(server, shape):
    pixels = blotches(*shape)
    result = server.render(pixels, [{"op": "frequency", "shape": "gaussian", "cutoff": 0.05}])
    assert abs(result - gaussian(pixels.astype(float), 1 / (2 * np.pi * 0.05))).max() <= 1


def test_a_slanted_deblur_keeps_its_direction(server):
    """The short picture is not transposed. Its nearer end changes the ringing a little."""
    op = {"op": "deblur", "length": 5, "angle": 25, "noise": 0.1}
    pixels = blotches(600, 6)
    tall, short = server.render(pixels, [op]), server.render(pixels[:200], [op])
    assert abs(tall[40:160].astype(int) - short[40:160]).max() <= 4


def test_a_thin_spectrum_fits_in_little_memory():
    with Server("--memory-limit", "64M") as small:
        pixels = np.full((200000, 2, 3), 99, np.uint8)
        assert (small.render(pixels, [{"op": "frequency", "cutoff": 0.1}]) == 99).all()
