"""References and inputs for the tests of filters."""
import numpy as np
import pytest
from scipy import ndimage

from harness import encode, noise

LAYOUTS = [(channels, depth) for depth in (8, 16) for channels in (1, 2, 3, 4)]
every_layout = pytest.mark.parametrize("channels, depth", LAYOUTS)
LUMA = [0.2126, 0.7152, 0.0722]


def top(pixels):
    return np.iinfo(pixels.dtype).max


def has_alpha(pixels):
    return pixels.shape[2] % 2 == 0


def blocks(height, width, channels, depth, side=9):
    """Noise over blocks of black and white, so that wide blurs have steps to get wrong."""
    fine = noise(height, width, channels, depth)
    coarse = noise(height // side + 1, width // side + 1, channels, seed=2) // 128
    coarse = coarse.repeat(side, 0).repeat(side, 1)[:height, :width]
    return (fine // 4 + coarse.astype(fine.dtype) * (top(fine) // 4 * 3)).astype(fine.dtype)


def scene(height=96, width=128):
    """Grey discs on a gradient."""
    y, x = np.mgrid[:height, :width]
    picture = 70.0 + 60 * x / width
    for cx, cy, radius, level in np.random.default_rng(3).random((30, 4)):
        picture[np.hypot(x - cx * width, y - cy * height) < 2 + 10 * radius] = 40 + 170 * level
    return picture.round().astype(np.uint8)[..., None]


def premultiplied(pixels):
    values = pixels.astype(float)
    if has_alpha(pixels):
        values[..., :-1] *= values[..., -1:] / top(pixels)
    return values


def weighted(pixels, mix):
    """A linear filter of height × width × channels floats, with colour weighted by alpha."""
    values = mix(premultiplied(pixels))
    if has_alpha(pixels):
        values[..., :-1] *= top(pixels) / values[..., -1:].clip(1e-9)
    return values


def gaussian(values, sigma):
    return ndimage.gaussian_filter(values, (sigma, sigma, 0), mode="nearest", truncate=6)


def correlate(values, kernel):
    return ndimage.correlate(values, np.array(kernel, float)[..., None], mode="nearest")


def disc(size):
    y, x = np.mgrid[:size, :size] - size // 2
    return np.hypot(x, y) < size / 2


def with_even_alpha(pixels, alpha=0.6):
    if has_alpha(pixels):
        pixels[..., -1] = alpha * top(pixels)
    return pixels


def on_color(pixels, change):
    """`change` of the colour channels as floats, beside the alpha as it was."""
    values, colors = pixels.astype(float), 3 if pixels.shape[2] >= 3 else 1
    values[..., :colors] = change(values[..., :colors])
    return values


def luma(pixels):
    return pixels[..., :3] @ LUMA if pixels.shape[2] >= 3 else pixels[..., 0].astype(float)


def assert_levels(result, expected, tolerance=1):
    assert result.shape == expected.shape
    assert np.abs(result - expected.clip(0, top(result))).max() <= tolerance


def psnr(result, truth):
    return 10 * np.log10(255 ** 2 / np.mean(np.square(result.astype(float) - truth)))


def png(pixels):
    return encode(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
