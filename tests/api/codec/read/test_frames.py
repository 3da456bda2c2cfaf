"""APNG, GIF and WebP frames are composed as a browser composes them."""
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, encode, noise
from image_files import converted, difference, opened, png_chunk, rgba, save

KEEP, CLEAR, RESTORE = range(3)
RED, GREEN, BLUE, NOTHING = (255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (0, 0, 0, 0)


def frame_of(server, data, index, **input):
    pixels = rgba(converted(server, data, input={"frames": index, **input}, format="png"))
    return pixels * (pixels[..., 3:] > 0)


def painted(size, *boxes):
    """Transparent, with each (x, y, width, height, colour) set in turn."""
    pixels = np.zeros((size[1], size[0], 4), np.uint8)
    for x, y, width, height, color in boxes:
        pixels[y:y + height, x:x + width] = color
    return pixels


def apng(size, frames, hidden=None, plays=0, channels=4, announced=None):
    """Each frame is x, y, width, height, colour, disposal, and whether it blends."""
    def packed(width, height, color):
        return zlib.compress((b"\0" + bytes(color[:channels]) * width) * height)

    chunks = [(b"IHDR", struct.pack(">IIBB3x", *size, 8, {3: 2, 4: 6}[channels])),
              (b"acTL", struct.pack(">II", announced or len(frames), plays))]
    if hidden:
        chunks.append((b"IDAT", packed(*size, hidden)))
    number = 0
    for index, (x, y, width, height, color, disposal, blends) in enumerate(frames):
        chunks.append((b"fcTL", struct.pack(">5I2H2B", number, width, height, x, y, index + 1, 20,
                                            disposal, blends)))
        number += 1
        if index or hidden:
            chunks.append((b"fdAT", struct.pack(">I", number) + packed(width, height, color)))
            number += 1
        else:
            chunks.append((b"IDAT", packed(width, height, color)))
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*each) for each in [*chunks, (b"IEND", b"")])


def test_apng_disposal_and_blending(server):
    half_blue = 0, 0, 255, 102
    data = apng((8, 6), [(0, 0, 8, 6, RED, KEEP, 0), (1, 1, 3, 2, GREEN, RESTORE, 0),
                         (2, 2, 4, 3, half_blue, CLEAR, 1), (0, 0, 3, 3, half_blue, KEEP, 1),
                         (6, 0, 2, 1, half_blue, KEEP, 0)])
    ground, hole, mixed = (0, 0, 8, 6, RED), (2, 2, 4, 3, NOTHING), (153, 0, 102, 255)
    fourth = [ground, hole, (0, 0, 3, 3, mixed), (2, 2, 1, 1, half_blue)]
    expected = [[ground], [ground, (1, 1, 3, 2, GREEN)], [ground, (2, 2, 4, 3, mixed)], fourth,
                [*fourth, (6, 0, 2, 1, half_blue)]]
    for index, boxes in enumerate(expected):
        assert np.array_equal(frame_of(server, data, index), painted((8, 6), *boxes)), index


def test_an_apngs_hidden_image_is_not_shown_and_its_timing_is_kept(server):
    frames = [(0, 0, 4, 4, color, KEEP, 0) for color in (GREEN, BLUE)]
    result = opened(converted(server, apng((4, 4), frames, RED, plays=3), format="webp",
                              lossless=True))
    assert (result.n_frames, result.info["loop"]) == (2, 3)
    for index, color in enumerate((GREEN, BLUE)):
        result.seek(index)
        assert result.convert("RGBA").getpixel((1, 1)) == color
        assert result.info["duration"] == 50 * (index + 1)
    assert tuple(rgba(converted(server, apng((4, 4), frames[:1], RED)))[0, 0]) == GREEN


def test_an_opaque_apng_gains_alpha_only_if_it_is_cleared(server):
    for disposal, channels in (KEEP, 3), (CLEAR, 4):
        frames = [(0, 0, 4, 4, RED, disposal, 0), (0, 0, 1, 1, BLUE, KEEP, 0)]
        data = apng((4, 4), frames, channels=3)
        assert len(converted(server, data, input={"frames": 1}, format="raw")) == 16 * channels


def test_an_apng_that_lacks_frames(server):
    frames = [(0, 0, 4, 4, color, KEEP, 0) for color in (RED, GREEN)]
    assert tuple(frame_of(server, apng((4, 4), frames)[:-12], 1)[0, 0]) == GREEN
    short = apng((4, 4), frames, announced=3)
    assert_problem(server.transform(short[:-12]), 422, code="truncated_image")
    assert server.transform(short).headers["X-Image-Warning"] == "frames_dropped"
    outside = apng((4, 4), [frames[0], (3, 3, 4, 4, BLUE, KEEP, 0)])
    assert server.transform(outside).headers["X-Image-Warning"] == "frames_dropped"


def gif(size, frames, plays=None):
    """Each frame is x, y, width, height, colour and disposal. The background colour is white."""
    colors = [(255, 255, 255, 255), RED, GREEN, BLUE]
    data = b"GIF89a" + struct.pack("<HH3B", *size, 0x86, 0, 0)
    data += b"".join(bytes(color[:3]) for color in colors).ljust(384, b"\0")
    if plays:
        data += b"!\xff\x0bNETSCAPE2.0\3\1" + struct.pack("<Hx", plays - 1)
    for x, y, width, height, color, disposal in frames:
        data += b"!\xf9\4" + struct.pack("<BHxx", disposal + 1 << 2, 7)
        # A clear code before each pixel keeps every code at 8 bits.
        data += b"," + struct.pack("<4Hx", x, y, width, height) + b"\7"
        data += bytes([2, 128, colors.index(color)]) * (width * height) + b"\1\x81\0"
    return data + b";"


@pytest.mark.parametrize("screen", [(800, 600), (640, 480), (120, 90)])
def test_a_gifs_bare_canvas_is_transparent(server, screen):
    result = frame_of(server, gif(screen, [(10, 5, 100, 80, RED, KEEP)]), 0)
    assert np.array_equal(result, painted(screen, (10, 5, 100, 80, RED)))


def test_gif_disposal(server):
    data = gif((8, 6), [(0, 0, 8, 6, RED, KEEP), (1, 1, 3, 2, GREEN, CLEAR),
                        (2, 2, 4, 3, BLUE, RESTORE), (6, 4, 5, 5, GREEN, KEEP)], plays=3)
    ground, hole = (0, 0, 8, 6, RED), (1, 1, 3, 2, NOTHING)
    expected = [[ground], [ground, (1, 1, 3, 2, GREEN)], [ground, hole, (2, 2, 4, 3, BLUE)],
                [ground, hole, (6, 4, 5, 5, GREEN)]]
    for index, boxes in enumerate(expected):
        assert np.array_equal(frame_of(server, data, index), painted((8, 6), *boxes)), index
    result = opened(converted(server, data, format="webp"))
    result.load()
    assert (result.n_frames, result.info["loop"], result.info["duration"]) == (4, 3, 70)


@pytest.mark.parametrize("height", [1, 3, 21])
def test_an_interlaced_frame_on_a_larger_screen(server, height):
    data = save(Image.fromarray(noise(height, 30)).quantize(64), "GIF", interlace=True)
    larger = data[:6] + struct.pack("<HH", 40, 40) + data[10:]
    assert np.array_equal(frame_of(server, larger, 0)[:height, :30], rgba(data))


def test_too_many_frames(server):
    data = gif((1, 1), [(0, 0, 1, 1, RED, KEEP)])
    frame = data[data.index(b"!\xf9"):-1]
    assert_problem(server.transform(data[:-1] + frame * 100000), 413, "100000",
                   code="too_many_frames")


def test_a_cut_webp_keeps_its_whole_frames(server):
    frames = [painted((24, 16), (2 * i, i, 9, 9, (200, 9 * i, 0, 128)), (20, 0, 4, 4, BLUE))
              for i in range(4)]
    data = encode(frames[0], "WEBP", save_all=True, lossless=True,
                  append_images=list(map(Image.fromarray, frames[1:])))
    for index in range(3):
        result = frame_of(server, data[:-10], index, allow_truncated=True)
        assert difference(result, frames[index]).max() <= 1


@pytest.mark.parametrize("options", [{}, {"lossless": True}])
def test_a_webp_that_lacks_only_metadata_is_whole(server, options):
    data = encode(noise(20, 30, 4), "WEBP", xmp=b"<x/>" * 50, exact=True, **options)
    answer = server.transform(data[:-100], {"output": {"format": "raw"}})
    assert answer.content == rgba(data).tobytes()
    assert answer.headers["X-Image-Warning"] == "metadata_dropped"
