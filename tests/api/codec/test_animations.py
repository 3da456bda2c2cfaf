"""Frames, delays and loop counts through the codecs."""
import numpy as np
import pytest

from animations import DELAYS, animation, moving_bar, played
from harness import decode, noise
from image_files import converted, difference, opened


def loop_field(format, plays):
    """A GIF counts repeats, and says nothing for a single play."""
    return plays if format == "webp" or plays == 0 else plays - 1 or None


@pytest.mark.parametrize("source", ["gif", "webp"])
@pytest.mark.parametrize("target", ["gif", "webp"])
@pytest.mark.parametrize("plays", [0, 1, 4])
def test_a_flip_keeps_order_delays_and_loop(server, source, target, plays):
    loop = loop_field(source, plays)
    data = animation(moving_bar(), source, **({} if loop is None else {"loop": loop}))
    result = converted(server, data, [{"op": "rotate", "angle": 180}], format=target, lossless=True)
    frames, delays = played(result)
    assert np.array_equal(frames, moving_bar()[:, ::-1]) and delays == DELAYS
    assert opened(result).info.get("loop") == loop_field(target, plays)


@pytest.mark.parametrize("target", ["gif", "webp"])
def test_transparent_frames_leave_no_trail(server, target):
    result = converted(server, animation(moving_bar(4), "webp"), format=target, lossless=True)
    assert np.array_equal(played(result, "RGBA")[0][..., 3], moving_bar(4)[..., 3])


def test_more_colours_than_a_gif_holds(server):
    frames = moving_bar() + noise(40, 30) // 43 * np.uint8([1, 5, 5])
    result = converted(server, animation(frames, "webp", loop=4), format="gif")
    shown, delays = played(result)
    assert difference(shown, frames).mean() < 3 and delays == DELAYS
    assert opened(result).info["loop"] == 3


@pytest.mark.parametrize("source", ["gif", "webp"])
def test_a_crop_of_each_frame(server, source):
    crop = {"op": "crop", "x": 0, "y": 5, "width": 9, "height": 10}
    result = converted(server, animation(moving_bar(), source), [crop], lossless=True)
    assert np.array_equal(played(result)[0], moving_bar()[:, 5:15, :9])


@pytest.mark.parametrize("source", ["gif", "webp"])
def test_a_still_is_one_frame(server, source):
    data = animation(moving_bar(), source)
    assert opened(converted(server, data, format="jpeg")).size == (30, 40)
    assert np.array_equal(decode(converted(server, data, format="png"))[..., :3], moving_bar()[0])
    last = opened(converted(server, data, input={"frames": 2}, lossless=True))
    assert last.n_frames == 1 and np.array_equal(last.convert("RGB"), moving_bar()[2])
