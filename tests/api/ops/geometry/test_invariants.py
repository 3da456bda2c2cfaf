"""What holds for every geometric operation, and for runs of them."""
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from harness import noise

LAYOUTS = [(channels, depth) for channels in (1, 2, 3, 4) for depth in (8, 16)]
RED, BLUE = (255, 0, 0), (0, 0, 255)


def flat(height, width, color):
    return np.full((height, width, len(color)), color, np.uint8)


def waves(height, width):
    y, x = np.mgrid[:height, :width]
    planes = [np.sin(x / 9), np.cos(y / 7), np.sin((x + y) / 11)]
    return np.rint(128 + 100 * np.dstack(planes)).astype(np.uint8)


def crop(x, y, width, height):
    return {"op": "crop", "x": x, "y": y, "width": width, "height": height}


SQUARE = [[0, 0], [40, 0], [40, 30], [0, 30]]
PERMUTATIONS = [
    ([], lambda a: a),
    ([{"op": "rotate", "angle": 360}], lambda a: a),
    ([{"op": "resize", "width": 40, "interpolation": "mitchell"}], lambda a: a),
    ([{"op": "scale", "factor": 3}, {"op": "resize", "width": 40}], lambda a: a),
    ([{"op": "perspective", "from": SQUARE, "to": SQUARE}], lambda a: a),
    ([{"op": "perspective", "matrix": [[-2, 0, 0], [0, -2, 0], [0, 0, -2]]}], lambda a: a),
    ([crop(3, 5, 20, 11)], lambda a: a[5:16, 3:23]),
    ([{"op": "flip", "direction": "horizontal"}], lambda a: a[:, ::-1]),
    ([{"op": "scale", "x": 1, "y": -1}], lambda a: a[::-1]),
    ([{"op": "rotate", "angle": 90}], lambda a: np.rot90(a, -1)),
    ([{"op": "rotate", "angle": -90, "interpolation": "mitchell"}], np.rot90),
    ([{"op": "affine", "matrix": [[0, 1, 0], [1, 0, 0]]}], lambda a: a.swapaxes(0, 1)),
    ([{"op": "affine", "matrix": [[6.1e-17, -1, 0], [1, 6.1e-17, 0]]}], lambda a: np.rot90(a, -1)),
    ([{"op": "translate", "x": 7, "y": -4, "edge": "wrap"}], lambda a: np.roll(a, (-4, 7), (0, 1))),
    ([{"op": "translate", "x": 40007, "edge": "wrap"}], lambda a: np.roll(a, 7, 1)),
    ([{"op": "pad", "all": 50, "edge": "mirror"}],
     lambda a: np.pad(a, ((50, 50), (50, 50), (0, 0)), "symmetric")),
    ([{"op": "pad", "all": 2, "edge": "clamp"}, {"op": "pad", "left": 9, "edge": "wrap"}],
     lambda a: np.pad(np.pad(a, ((2, 2), (2, 2), (0, 0)), "edge"), ((0, 0), (9, 0), (0, 0)),
                      "wrap")),
    ([{"op": "translate", "x": 3, "y": 2}, crop(3, 2, 37, 28)], lambda a: a[:28, :37]),
]


@pytest.mark.parametrize("ops, expected", PERMUTATIONS)
def test_permutations_are_exact_however_written(server, ops, expected):
    for channels, depth in LAYOUTS:
        pixels = noise(30, 40, channels, depth)
        assert np.array_equal(server.render(pixels, ops), expected(pixels)), (channels, depth)


def test_a_run_is_resampled_once(server):
    pixels = noise(64, 64)
    turns = [{"op": "rotate", "angle": 10, "canvas": "same", "edge": "clamp"}] * 9
    difference = server.render(pixels, turns).astype(int) - np.rot90(pixels, -1)
    assert abs(difference[16:48, 16:48]).max() == 0


def test_different_interpolations_are_resampled_apart(server):
    pixels = noise(20, 20)
    ops = [{"op": "scale", "factor": 0.5, "interpolation": "area"},
           {"op": "scale", "factor": 2, "interpolation": "nearest"}]
    blocks = pixels.reshape(10, 2, 10, 2, 3).mean((1, 3)).repeat(2, 0).repeat(2, 1)
    assert abs(server.render(pixels, ops) - blocks).max() <= 0.5


def random_op(rng):
    edge = {"edge": str(rng.choice(["background", "background", "clamp", "mirror"])),
            "background": rng.integers(0, 256, 3).tolist()}
    choices = [
        {"op": "rotate", "angle": rng.uniform(-180, 180),
         "canvas": str(rng.choice(["expand", "same", "inscribe"])), **edge},
        {"op": "resize", "width": int(rng.integers(90, 200)), "height": 130,
         "fit": str(rng.choice(["inside", "cover", "contain", "fill"]))},
        {"op": "crop", "x": "-5%", "y": "10%", "width": "80%", "height": "85%", **edge},
        {"op": "shear", "x": rng.uniform(-0.3, 0.3), **edge},
        {"op": "translate", "x": rng.uniform(-9, 9), "y": rng.uniform(-9, 9), **edge},
        {"op": "flip", "direction": "vertical"},
        {"op": "pad", "all": 7, **edge},
        {"op": "perspective", "matrix": [[1, 0.1, 0], [0, 1, 0], [0.001, 0.0005, 1]], **edge},
        {"op": "lens", "k": [rng.uniform(-0.1, 0.1)], **edge},
        {"op": "remap", "x": "x + 3*sin(y/20)", "y": "y", **edge},
    ]
    return choices[rng.integers(len(choices))]


@pytest.mark.parametrize("seed", range(40))
def test_a_run_matches_its_steps(server, seed):
    rng = np.random.default_rng(seed)
    ops = [{"background": "white", **random_op(rng)} for _ in range(3)]
    stepwise = pixels = waves(120, 150)
    for op in ops:
        stepwise = server.render(stepwise, [op])
    fused = server.render(pixels, ops)
    assert fused.shape == stepwise.shape
    # Steps soften each edge again. Under this blur, half a pixel of a full-scale edge is 25 levels.
    difference = fused.astype(float) - stepwise
    assert abs(difference).mean() < 1.5
    assert abs(ndimage.gaussian_filter(difference, (2, 2, 0))).max() < 25


@pytest.mark.parametrize("later", [
    [{"op": "scale", "factor": 4}],
    [{"op": "scale", "factor": 0.2}],
    [{"op": "rotate", "angle": 30, "background": BLUE}],
    [{"op": "rotate", "angle": 30, "edge": "mirror"}, {"op": "scale", "factor": 0.3}],
    [{"op": "pad", "all": 15, "background": BLUE}],
    [{"op": "pad", "all": 15, "edge": "clamp"}],
])
@pytest.mark.parametrize("cut", [
    [crop(30, 30, 40, 40)],
    [{"op": "pad", "all": 5}, crop(35, 35, 40, 40)],
    [{"op": "translate", "x": -30, "y": -30, "canvas": dict(x=0, y=0, width=40, height=40)}],
])
def test_what_was_cut_away_never_comes_back(server, cut, later):
    pixels = flat(100, 100, RED)
    pixels[30:70, 30:70] = BLUE
    assert (server.render(pixels, cut + later)[..., :3] == BLUE).all()


def test_corners_that_a_canvas_cut_stay_cut(server):
    there, back = ({"op": "rotate", "angle": angle, "canvas": "same", "background": BLUE}
                   for angle in (45, -45))
    result = server.render(flat(100, 100, RED), [there, back])
    assert (result[[2, 2, 97, 97], [2, 97, 2, 97]] == BLUE).all()
    assert (result[50, 2:98] == RED).all()


@pytest.mark.parametrize("interpolation", ["auto", "bilinear", "bicubic", "spline", "area"])
@pytest.mark.parametrize("op", [
    {"op": "scale", "factor": 0.5}, {"op": "scale", "factor": 7.3},
    {"op": "resize", "width": 13}, {"op": "resize", "width": 64, "height": 64, "fit": "cover"},
    {"op": "affine", "matrix": [[1.7, 0, 0.3], [0, 0.61, 0]]},
    {"op": "rotate", "angle": 23, "canvas": "inscribe"},
])
def test_scaling_leaves_no_rim(server, op, interpolation):
    result = server.render(flat(37, 51, RED), [{**op, "interpolation": interpolation}])
    assert result.shape[2] == 3 and (result == RED).all()


@pytest.mark.parametrize("scale", [0.3, 1, 4])
def test_slanted_edges_are_as_soft_as_one_pixel(server, scale):
    ops = [{"op": "scale", "factor": scale}, {"op": "rotate", "angle": 20}]
    result = server.render(flat(100, 100, RED), ops)
    height, width, _ = result.shape
    y, x = (np.mgrid[:height * 8, :width * 8] + 0.5) / 8
    x, y, angle = x - width / 2, y - height / 2, np.radians(20)
    u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    covered = (np.maximum(abs(u), abs(v)) < 50 * scale).reshape(height, 8, width, 8).mean((1, 3))
    assert abs(result[..., 3] / 255 - covered).max() < 0.1
    assert (result[result[..., 3] > 0][:, :3] == RED).all()


@pytest.mark.parametrize("edge", ["background", "wrap", "clamp"])
def test_behind_the_horizon_there_is_background(server, edge):
    # Backward, w = 1 - y/50; beyond that, (u/w, v/w) would land in the picture again.
    op = {"op": "perspective", "matrix": [[-1, 0, 50], [0, -1, 40], [0, -0.02, 1]], "inverse": True,
          "edge": edge, "background": BLUE}
    result = server.render(flat(100, 100, RED), [op])
    assert (result[50:] == BLUE).all() and (result[5, 20] == RED).all()


@pytest.mark.parametrize("op", [{"op": "scale", "factor": 0.37}, {"op": "scale", "factor": 2.5},
                                {"op": "rotate", "angle": 33}])
@pytest.mark.parametrize("linear", [False, True])
def test_transparent_pixels_lend_no_colour(server, op, linear):
    pixels = flat(60, 60, (0, 255, 0, 0))
    pixels[20:40, 20:40] = (200, 100, 50, 255)
    result = server.render(pixels, [op], linear=linear)
    assert abs(result[result[..., 3] > 0][:, :3].astype(int) - (200, 100, 50)).max() <= 1


@pytest.mark.parametrize("background, channels",
                         [(40, 1), ("transparent", 2), ("red", 3), ([255, 0, 0, 128], 4)])
def test_grey_gains_only_the_channels_that_the_background_needs(server, background, channels):
    op = {"op": "rotate", "angle": 10, "background": background}
    assert server.render(noise(20, 20, 1), [op]).shape[2] == channels
    assert server.render(noise(20, 20, 1), [op, crop(8, 8, 6, 6)]).shape[2] == 1


@pytest.mark.parametrize("op", [{"op": "scale", "factor": 0.125},
                                {"op": "affine", "scale": 0.125, "rotate": 20, "edge": "wrap"}])
def test_linear_mixes_light(server, op):
    stripes = np.tile(np.array([[0, 255]], np.uint8), (128, 64))
    half_light = 255 * (1.055 * 0.5 ** (1 / 2.4) - 0.055)
    assert abs(server.render(stripes, [op], linear=True)[4:12, 4:12] - half_light).max() <= 1.5
    assert abs(server.render(stripes, [op])[4:12, 4:12] - 127.5).max() <= 1.5


def test_nearest_keeps_labels(server):
    labels = noise(90, 90, 1) % 3 * 100
    op = {"op": "affine", "scale": 0.4, "rotate": 25, "interpolation": "nearest", "background": 7}
    assert set(np.unique(server.render(labels, [op]))) == {0, 7, 100, 200}


@pytest.mark.parametrize("name, pillow", [("lanczos", Image.LANCZOS), ("bicubic", Image.BICUBIC),
                                          ("bilinear", Image.BILINEAR)])
@pytest.mark.parametrize("size", [(37, 29), (333, 210)])
def test_resize_agrees_with_pillow(server, name, pillow, size):
    pixels = noise(140, 200, 1)
    op = {"op": "resize", "width": size[0], "height": size[1], "fit": "fill", "interpolation": name}
    expected = np.array(Image.fromarray(pixels[..., 0].astype(np.float32)).resize(size, pillow))
    difference = server.render(pixels, [op])[..., 0] - expected.clip(0, 255)
    assert abs(difference[5:-5, 5:-5]).max() <= 1


@pytest.mark.parametrize("edge, mode", [("mirror", "reflect"), ("wrap", "grid-wrap")])
@pytest.mark.parametrize("matrix", [[[0.8, 0.3], [-0.2, 0.7]], [[0.7, 0], [0, 0.45]]])
def test_spline_agrees_with_scipy(server, edge, mode, matrix):
    pixels = noise(90, 100, 1)
    op = {"op": "affine", "matrix": [[*matrix[0], 1.3], [*matrix[1], -2.6]], "inverse": True,
          "origin": "pixel", "canvas": "same", "interpolation": "spline", "edge": edge,
          "antialias": False}
    expected = ndimage.affine_transform(pixels[..., 0].T.astype(float), matrix, (1.3, -2.6),
                                        order=3, mode=mode).T
    assert abs(server.render(pixels, [op])[..., 0] - expected.clip(0, 255)).max() <= 1
