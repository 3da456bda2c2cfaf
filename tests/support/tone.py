"""What the tests of tone and colour share."""
import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from harness import encode, noise

LUMA = np.array([0.2126, 0.7152, 0.0722])

every_layout = pytest.mark.parametrize(
    "channels, depth", [(channels, depth) for channels in (1, 2, 3, 4) for depth in (8, 16)])


def murky(channels, depth):
    """Noise in a narrow range, another for each channel. Wider than the core's spans."""
    pixels = noise(7, 300, channels, depth)
    top = np.iinfo(pixels.dtype).max
    for c in range(3 if channels > 2 else 1):
        pixels[..., c] = ((pixels[..., c] / top) ** 2 * 0.5 + 0.1 + 0.1 * c) * top
    if channels % 2 == 0:
        pixels[:2, :, :-1] = noise(2, 300, channels - 1, depth)
        pixels[:2, :, -1] = 0
    return pixels


def colors_of(pixels):
    """Without alpha, from 0 to 1."""
    return pixels[..., :3 if pixels.shape[2] > 2 else 1] / np.iinfo(pixels.dtype).max


def as_rgb(colors):
    return np.broadcast_to(colors, (*colors.shape[:2], 3))


def luma_levels(pixels):
    return np.round(as_rgb(colors_of(pixels)) @ LUMA * np.iinfo(pixels.dtype).max)


def visible(pixels):
    return pixels[..., -1] > 0 if pixels.shape[2] % 2 == 0 else np.ones(pixels.shape[:2], bool)


def assert_colors(result, pixels, expected, levels=0.55):
    """The result has those colours, from 0 to 1, and the alpha of `pixels`."""
    expected = np.atleast_3d(expected).clip(0, 1)
    has_alpha = pixels.shape[2] % 2 == 0
    assert result.shape[2] == expected.shape[2] + has_alpha
    assert not has_alpha or np.array_equal(result[..., -1], pixels[..., -1])
    assert abs(colors_of(result) - expected).max() * np.iinfo(pixels.dtype).max <= levels


def refusal(server, op, parts=None):
    return server.transform(encode(noise(4, 4)), {"ops": [op]}, parts)


def animate(server, frames, ops):
    """The frames of a GIF of those RGB arrays, after the operations."""
    file = io.BytesIO()
    first, *rest = (Image.fromarray(frame).quantize() for frame in frames)
    first.save(file, "GIF", save_all=True, append_images=rest, duration=50)
    answer = server.transform(file.getvalue(), {"ops": ops})
    assert answer.status_code == 200, answer.text
    return [np.array(frame.convert("RGB"))
            for frame in ImageSequence.Iterator(Image.open(io.BytesIO(answer.content)))]
