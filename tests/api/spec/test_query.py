"""The pictures that the query's keys give."""
import numpy as np
import pytest

from harness import decode, encode, noise
from image_files import rgba

PIXELS = noise(60, 90)


def shown(server, query):
    answer = server.post("/v1/transform?" + query, data=encode(PIXELS))
    assert answer.status_code == 200, answer.text
    return answer.content


@pytest.mark.parametrize("query, size", [
    ("w=180", (180, 120)), ("w=180&enlarge=false", (90, 60)), ("w=180&fit=max", (90, 60)),
    ("w=32&ar=16:9", (32, 18)), ("w=32&ar=16:9&enlarge=false", (32, 18)), ("ar=1", (60, 60)),
    ("w=200&h=200&fit=crop", (200, 200)), ("w=200&h=200&fit=min", (60, 60)),
    ("w=80&ar=1&enlarge=false", (60, 60)), ("width=30&height=30&fit=clip", (30, 20))])
def test_sizes(server, query, size):
    assert decode(shown(server, query)).shape[1::-1] == size


def test_a_box_that_is_too_large_keeps_its_aspect_and_the_pixels(server):
    assert np.array_equal(decode(shown(server, "w=200&h=200&fit=min&gravity=east")), PIXELS[:, 30:])


@pytest.mark.parametrize("query, area", [
    ("radius=20", 90 * 60 - (4 - np.pi) * 20 ** 2), ("radius=max", np.pi * 45 * 30)])
def test_radius_cuts_the_corners(server, query, area):
    assert rgba(shown(server, query))[..., 3].sum() / 255 == pytest.approx(area, rel=.002)
