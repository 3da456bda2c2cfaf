"""Sizes and placement: fits, gravities, canvases and units."""
import numpy as np
import pytest
from numpy.testing import assert_allclose

from geometry import mapped
from harness import noise

COMPASS = {"northwest": (0, 0), "north": (0.5, 0), "northeast": (1, 0),
           "west": (0, 0.5), "center": (0.5, 0.5), "east": (1, 0.5),
           "southwest": (0, 1), "south": (0.5, 1), "southeast": (1, 1)}
BOX = {"op": "resize", "width": 200, "height": 200}
LARGE_BOX = {"op": "resize", "width": 800, "height": 300, "enlarge": False}


# Each is an operation on 640 × 480, its output's size, and where the input's two far corners land.
@pytest.mark.parametrize("op, size, corners", [
    (BOX, (200, 150), [0, 0, 200, 150]),
    ({**BOX, "fit": "outside"}, (267, 200), [0, 0, 267, 200]),
    ({**BOX, "fit": "fill"}, (200, 200), [0, 0, 200, 200]),
    ({**BOX, "fit": "cover"}, (200, 200), [-33, 0, 234, 200]),
    ({**BOX, "fit": "contain"}, (200, 200), [0, 25, 200, 175]),
    ({**BOX, "fit": "contain", "gravity": "south"}, (200, 200), [0, 50, 200, 200]),
    ({**BOX, "fit": "cover", "gravity": "east"}, (200, 200), [-67, 0, 200, 200]),
    ({**BOX, "fit": "cover", "gravity": ["45%", 0]}, (200, 200), [-20, 0, 247, 200]),
    ({**BOX, "fit": "cover", "gravity": [5, 5]}, (200, 200), [0, 0, 267, 200]),
    ({**BOX, "fit": "cover", "interpolation": "fourier"}, (200, 200), [-33, 0, 234, 200]),
    ({**BOX, "fit": "contain", "mapping": "forward"}, (200, 200), [0, 25, 200, 175]),
    (LARGE_BOX, (400, 300), [0, 0, 400, 300]),
    ({**LARGE_BOX, "fit": "outside"}, (640, 480), [0, 0, 640, 480]),
    ({**LARGE_BOX, "fit": "fill"}, (640, 300), [0, 0, 640, 300]),
    ({**LARGE_BOX, "fit": "cover"}, (640, 300), [0, -90, 640, 390]),
    ({**LARGE_BOX, "fit": "contain"}, (800, 300), [200, 0, 600, 300]),
    ({"op": "resize", "height": 100, "fit": "cover"}, (133, 100), [0, 0, 133, 100]),
    ({"op": "resize", "width": 0.2}, (1, 1), [0, 0, 1, 1]),
    ({**BOX, "fit": "auto"}, (200, 200), [-33, 0, 234, 200]),
    ({**BOX, "fit": "auto", "height": 400}, (200, 150), [0, 0, 200, 150]),
    ({**LARGE_BOX, "fit": "cover-down"}, (640, 240), [0, -120, 640, 360]),
    ({**LARGE_BOX, "fit": "force"}, (640, 240), [0, 0, 640, 240]),
    ({"op": "resize", "height": 100, "fit": "force"}, (640, 100), [0, 0, 640, 100]),
    ({**BOX, "fit": "cover", "gravity": "east", "offset": [10, 5], "dpr": 2}, (400, 400),
     [-113, 0, 420, 400]),
    ({**BOX, "extend": "box", "position": "south", "position_offset": [0, "5%"]}, (200, 200),
     [0, 40, 200, 190]),
    ({**LARGE_BOX, "height": 800, "extend": "aspect"}, (640, 640), [0, 80, 640, 560]),
    ({**BOX, "dpr": 5, "enlarge": False, "padding": [10, 20, 30, 40]}, (832, 608),
     [128, 32, 768, 512]),
    ({"op": "resize", "zoom": [0.5, 0.25], "min_height": 240}, (640, 240), [0, 0, 640, 240]),
    ({"op": "resize", "max_side": 400, "padding": [0, 0, 0, 160]}, (400, 240), [80, 0, 400, 240]),
    ({"op": "crop", "width": 100, "height": 900, "offset": [-20, 5], "clip": True}, (100, 480),
     [-250, 0, 390, 480]),
    ({"op": "crop", "x": -10, "y": 400, "width": 50, "height": 100, "clip": True}, (40, 80),
     [0, -400, 640, 80]),
    ({"op": "crop", "x": 10.4, "y": "10%"}, (630, 432), [-10, -48, 630, 432]),
    ({"op": "crop", "x": 10, "width": 5, "origin": "pixel"}, (5, 480), [-10, 0, 630, 480]),
    ({"op": "crop", "x": 0, "y": 0, "origin": "center"}, (320, 240), [-320, -240, 320, 240]),
    ({"op": "crop", "aspect": "16:9"}, (640, 360), [0, -60, 640, 420]),
    ({"op": "crop", "aspect": 1, "gravity": "west"}, (480, 480), [0, 0, 640, 480]),
    ({"op": "crop", "aspect": 2, "height": 100}, (200, 100), [-220, -190, 420, 290]),
    ({"op": "crop", "width": 700, "height": 100}, (700, 100), [30, -190, 670, 290]),
    ({"op": "pad", "all": "10%", "left": 1}, (705, 576), [1, 48, 641, 528]),
    ({"op": "pad", "all": 10, "pixel_size": [2, 1]}, (650, 500), [5, 10, 645, 490]),
    ({"op": "pad", "all": 9, "canvas": {"x": 4, "width": 9, "height": 8}}, (9, 8),
     [5, 9, 645, 489]),
    ({"op": "scale", "factor": 1.1}, (704, 528), [0, 0, 704, 528]),
    ({"op": "scale", "x": -0.5}, (320, 480), [320, 0, 0, 480]),
    ({"op": "scale", "factor": 0.01}, (7, 5), [0.3, 0.1, 6.7, 4.9]),
    ({"op": "scale", "x": -0.01, "y": 0.01, "interpolation": "fourier"}, (7, 5), [7, 0, 0, 5]),
    ({"op": "scale", "factor": 2, "canvas": "same", "origin": "center"}, (640, 480),
     [-320, -240, 960, 720]),
    ({"op": "shear", "x_angle": -45}, (1120, 480), [480, 0, 640, 480]),
    ({"op": "translate", "x": "25%", "y": -3.5}, (640, 480), [160, -3.5, 800, 476.5]),
    ({"op": "translate", "x": 7.3, "canvas": "expand"}, (640, 480), [0, 0, 640, 480]),
    ({"op": "flip", "direction": "both"}, (640, 480), [640, 480, 0, 0]),
    ({"op": "rotate", "angle": 90, "canvas": "inscribe"}, (480, 360), [480, -140, 0, 500]),
    ({"op": "rotate", "angle": 90, "pixel_size": [2, 1]}, (240, 1280), [240, 0, 0, 1280]),
    ({"op": "affine", "matrix": "matrix(1, 0.5, 0, 2, 7, 9)", "canvas": "same"}, (640, 480),
     [7, 9, 647, 1289]),
    ({"op": "affine", "matrix": [[2, 0, 0], [0, 4, 0], [0, 0, 1]], "inverse": True}, (320, 120),
     [0, 0, 320, 120]),
    ({"op": "affine", "scale": 2, "canvas": {"x": -5, "y": "10%", "width": 30, "height": 20}},
     (30, 20), [5, -48, 1285, 912]),
    ({"op": "perspective", "from": [[10, 20], [110, 20], [110, 70], [10, 70]]}, (100, 50),
     [-10, -20, 630, 460]),
], ids=str)
def test_size_and_placement(server, op, size, corners):
    out_size, points = mapped(server, [op], [[0, 0], [640, 480]])
    assert out_size == size
    assert_allclose(points.ravel(), corners, atol=1e-6)
    assert server.render(np.zeros((480, 640), np.uint8), [op]).shape[1::-1] == size


@pytest.mark.parametrize("word", COMPASS)
def test_compass_gravities(server, word):
    image = noise(30, 40)
    x, y = (np.multiply(COMPASS[word], (30, 24))).astype(int)
    result = server.render(image, [{"op": "crop", "width": 10, "height": 6, "gravity": word}])
    assert np.array_equal(result, image[y:y + 6, x:x + 10])


@pytest.mark.parametrize("gravity", ["attention", "entropy"])
@pytest.mark.parametrize("channels, depth", [(3, 8), (1, 8), (4, 16), (2, 8)])
@pytest.mark.parametrize("op", [{"op": "crop", "aspect": 1},
                                {"op": "resize", "width": 60, "height": 60, "fit": "cover"}])
def test_gravities_that_look_keep_the_subject(server, op, gravity, channels, depth):
    subject = noise(15, 15, channels, depth).repeat(4, axis=0).repeat(4, axis=1)
    image = np.zeros((120, 480, channels), subject.dtype)
    image[30:90, 370:430] = subject
    if channels % 2 == 0:
        image[..., -1] = 2 ** depth - 1
    result = server.render(image, [{**op, "gravity": gravity}])
    assert result.shape[0] == result.shape[1]
    assert result[..., 0].mean() > 0.6 * subject[..., 0].mean() / 4


def test_a_looking_gravity_fills_a_side_that_is_too_long(server):
    op = {"op": "crop", "width": 10, "height": 50, "gravity": "attention", "background": "red"}
    result = server.render(noise(30, 40), [op])
    assert result.shape == (50, 10, 3) and (result[np.r_[:10, 40:50]] == (255, 0, 0)).all()


def test_an_inscribed_rotation_has_the_size_that_trigonometry_gives(server):
    angle = np.radians(7)
    scale = 480 / (640 * np.sin(angle) + 480 * np.cos(angle))
    size = mapped(server, [{"op": "rotate", "angle": -7, "canvas": "inscribe"}])[0]
    assert size == (int(640 * scale), int(480 * scale))


@pytest.mark.parametrize("op", [
    {"op": "affine", "model": "rigid", "from": [[3, 1], [10, 7]], "to": [[29, 3], [23, 10]]},
    {"op": "affine", "from": [[3, 1], [10, 7], [1, 9]], "to": [[29, 3], [23, 10], [21, 1]]},
    {"op": "perspective", "from": [[0, 30], [0, 0], [30, 0], [30, 30]]},
    {"op": "perspective", "matrix": [[0, 3, -90], [-3, 0, 0], [0, 0, -3]]},
    {"op": "rotate", "angle": 90, "pixel_size": 0.3, "origin": "pixel"},
    {"op": "rotate", "angle": 90, "mapping": "forward"},
], ids=str)
def test_a_fitted_or_converted_quarter_turn_is_exact(server, op):
    image = noise(30, 30, depth=16)
    assert np.array_equal(server.render(image, [op]), np.rot90(image, -1))
