"""Where colour profiles are converted, and where they are kept."""
import io

import numpy as np
import pytest
from PIL import Image

from tagged_files import PROFILED, SEEN, STORED, SWAPPED

RED_BORDER = {"op": "pad", "all": 4, "background": "red"}


def result(server, ops, output=None, **spec):
    answer = server.transform(PROFILED, {"ops": ops, "output": output or {}, **spec})
    assert answer.status_code == 200, answer.text
    return Image.open(io.BytesIO(answer.content))


def assert_color(image, expected, place=None):
    place = place or (image.width // 2, image.height // 2)
    assert image.convert("RGB").getpixel(place) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("width", [8, 24, 60])
def test_a_profile_is_converted_once(server, width, linear):
    image = result(server, [{"op": "resize", "width": width}], linear=linear)
    assert_color(image, SEEN)
    assert "icc_profile" not in image.info


@pytest.mark.parametrize("metadata", ["strip", "icc"])
def test_colours_in_the_spec_are_srgb(server, metadata):
    image = result(server, [RED_BORDER, {"op": "resize", "width": 24}], {"metadata": metadata})
    assert_color(image, SEEN)
    assert_color(image, (255, 0, 0), (0, 0))
    assert image.info.get("icc_profile") != SWAPPED


@pytest.mark.parametrize("op", [{"op": "resize", "width": 60, "background": "red"},
                                {"op": "rotate", "angle": 10}, {"op": "trim"}])
def test_a_profile_is_kept_where_nothing_needs_srgb(server, op):
    image = result(server, [op], {"metadata": "icc"})
    assert_color(image, STORED)
    assert image.info["icc_profile"] == SWAPPED


def test_a_format_without_profiles_gets_srgb(server):
    assert_color(result(server, [], {"metadata": "keep", "format": "gif"}), SEEN)


def test_a_part_is_converted_too(server):
    made = server.render(np.zeros((24, 24, 3), np.uint8), [{"op": "composite", "image": "@logo"}],
                         {"logo": PROFILED})
    assert np.abs(made - np.array(SEEN)).max() <= 2
