"""Windows icons and cursors."""
import struct

import numpy as np
import pytest

from harness import assert_problem, encode, noise
from image_files import converted, rgba

MASK = noise(5, 11, 1).reshape(5, 11) > 180


def rows_of(values, bits):
    """Upward, and padded to whole words."""
    if bits < 8:
        digits = values[..., None].astype(int) >> np.arange(bits)[::-1] & 1
        values = np.packbits(digits.reshape(len(values), -1), axis=1)
    return b"".join(row.tobytes() + bytes(-row.nbytes % 4) for row in values[::-1])


def bitmap(values, bits, palette=b"", mask=MASK):
    height, width = values.shape[:2]
    return (struct.pack("<IiiHH16xI4x", 40, width, 2 * height, 1, bits, len(palette) // 4) + palette
            + rows_of(values, bits) + rows_of(mask, 1))


def icon(*pictures, kind=1):
    starts = np.cumsum([6 + 16 * len(pictures), *map(len, pictures)])
    entries = [struct.pack("<8xII", len(each), at) for each, at in zip(pictures, starts)]
    return struct.pack("<3H", 0, kind, len(pictures)) + b"".join(entries + list(pictures))


def assert_shows(server, data, colors, alpha):
    result = rgba(converted(server, data))
    assert np.array_equal(result[..., 3], alpha)
    assert np.array_equal(result[alpha > 0, :3], colors[alpha > 0])


@pytest.mark.parametrize("bits, count", [(1, 2), (4, 16), (8, 256), (8, 10)])
def test_a_palette_and_a_mask(server, bits, count):
    palette = noise(count, 1, 4).reshape(count, 4)
    indices = (noise(5, 11, 1, seed=2).reshape(5, 11).astype(int) % count).astype(np.uint8)
    assert_shows(server, icon(bitmap(indices, bits, palette.tobytes())), palette[indices, 2::-1],
                 255 * ~MASK)


def test_true_colour(server):
    bgra = noise(5, 11, 4)
    assert_shows(server, icon(bitmap(bgra, 32)), bgra[..., 2::-1], bgra[..., 3])
    assert_shows(server, icon(bitmap(bgra[..., :3], 24), kind=2), bgra[..., 2::-1], 255 * ~MASK)
    bgra[..., 3] = 0
    assert_shows(server, icon(bitmap(bgra, 32)), bgra[..., 2::-1], 255 * ~MASK)


def test_the_largest_and_then_the_deepest_is_read(server):
    bgra, large = noise(5, 11, 4), noise(300, 300, 4)
    small = [bitmap(MASK, 1, bytes(8)), bitmap(bgra, 32), encode(noise(4, 4))]
    assert_shows(server, icon(*small), bgra[..., 2::-1], bgra[..., 3])
    data = icon(small[0], encode(large), small[1])
    assert_shows(server, data, large[..., :3], large[..., 3])
    assert "X-Image-Warning" not in server.transform(data).headers


@pytest.mark.parametrize("picture", [bitmap(noise(5, 11), 24), encode(noise(30, 30))], ids=len)
def test_a_cut_icon(server, picture):
    for size in 30, len(picture) * 3 // 4:
        assert_problem(server.transform(icon(picture)[:size]), 422, code="truncated_image")
