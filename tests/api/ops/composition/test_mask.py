"""The `mask` operation."""
import io

import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, decode, encode, noise


def covered(height, width, radius_x, radius_y):
    """The share of each pixel inside a rectangle with elliptical corners, from 16 × 16 samples."""
    y, x = (np.mgrid[:height * 16, :width * 16] + 0.5) / 16
    u = (1 - np.minimum(x, width - x) / radius_x).clip(0)
    v = (1 - np.minimum(y, height - y) / radius_y).clip(0)
    return (np.hypot(u, v) <= 1).reshape(height, 16, width, 16).mean((1, 3))


@pytest.mark.parametrize("size, args, radii", [
    ((64, 64), {}, (32, 32)),
    ((41, 75), {"shape": "ellipse"}, (37.5, 20.5)),
    ((40, 70), {"shape": "rounded", "radius": 12.5}, (12.5, 12.5)),
    ((40, 70), {"radius": "25%"}, (10, 10)),
    ((40, 70), {"shape": "rounded"}, (4, 4)),
    ((41, 70), {"radius": 9999}, (20.5, 20.5)),
])
@pytest.mark.parametrize("channels, depth", [(3, 8), (1, 16), (4, 8)])
def test_alpha_is_the_area_inside_the_shape(server, size, args, radii, channels, depth):
    pixels, most = noise(*size, channels, depth), 2 ** depth - 1
    result = server.render(pixels, [{"op": "mask", **args}])
    alpha = pixels[..., 3] / most if channels == 4 else 1
    assert abs(result[..., -1] / most - alpha * covered(*size, *radii)).max() < 0.06
    shown = result[..., -1] > 0
    assert (result[shown][:, :-1] == pixels[shown][:, :3]).all()


def test_what_is_hidden_is_gone_from_the_file(server):
    result = decode(server.transform(encode(noise(40, 40)), [{"op": "mask"}]).content)
    assert result.shape == (40, 40, 4) and (result[:5, :5] == 0).all()


def test_a_jpeg_shows_the_background(server):
    spec = {"ops": [{"op": "mask"}], "background": "red", "output": {"format": "jpeg"}}
    result = decode(server.transform(encode(np.zeros((128, 128, 3), np.uint8)), spec).content)
    assert abs(result[2, 2] - np.array([255, 0, 0])).max() <= 3 and result[64, 64].max() <= 3


@pytest.mark.parametrize("layout", ["grey", "opaque RGBA", "black on transparent"])
def test_an_image_masks_by_its_alpha_or_else_its_brightness(server, layout):
    levels = noise(20, 30, 1)[..., 0]
    mask = {"grey": levels, "opaque RGBA": np.dstack([levels] * 3 + [levels | 255]),
            "black on transparent": np.dstack([levels * 0] * 3 + [levels])}[layout]
    result = server.render(noise(20, 30), [{"op": "mask", "image": "@m"}], {"m": encode(mask)})
    assert (result[..., 3] == levels).all()


def test_an_image_is_stretched_smoothly(server):
    mask = np.array([[0, 0, 255, 255]], np.uint8)
    result = server.render(noise(9, 40), [{"op": "mask", "image": "@m"}], {"m": encode(mask)})
    assert abs(result[..., 3] - np.interp(np.arange(40) + 0.5, [15, 25], [0, 255])).max() <= 1


def test_every_frame_is_masked(server):
    file = encode(noise(30, 30), "GIF", save_all=True,
                  append_images=[Image.fromarray(noise(30, 30, seed=2))])
    answer = server.transform(file, {"ops": [{"op": "mask"}], "output": {"format": "webp"}})
    animation = Image.open(io.BytesIO(answer.content))
    for frame in 0, 1:
        animation.seek(frame)
        alpha = np.array(animation.convert("RGBA"))[..., 3]
        assert alpha[0, 0] == 0 and alpha[15, 15] == 255


@pytest.mark.parametrize("args, word", [
    ({"shape": "ellipse", "radius": 3}, "radius"), ({"image": "@image", "radius": 3}, "radius"),
    ({"image": "@absent"}, "absent"), ({"radius": -1}, "radius"),
])
def test_mistakes_are_named(server, args, word):
    assert_problem(server.transform(encode(noise(9, 9)), [{"op": "mask", **args}]), 422, word)
