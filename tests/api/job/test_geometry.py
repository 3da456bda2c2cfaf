"""Planning: orientation, shrink-on-load, fusion, windows and limits."""
import numpy as np
import pytest
from PIL import Image, ImageOps

from harness import Server, assert_problem, decode, encode, noise
from image_files import damaged_png, framed
from tagged_files import ORIENTATIONS, oriented


def to_pixels(server, image, ops, **spec):
    answer = server.transform(image, {"ops": ops, "output": {"format": "png"}, **spec})
    assert answer.status_code == 200, answer.text
    return decode(answer.content)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_every_orientation_gives_one_picture(server, orientation):
    upright = noise(37, 53)
    file = oriented(upright, orientation, "PNG")
    assert (to_pixels(server, file, []) == upright).all()
    crop = {"op": "crop", "x": 3, "y": 5, "width": 45, "height": 11}
    assert (to_pixels(server, file, [crop]) == upright[5:16, 3:48]).all()
    fit = {"op": "resize", "width": 20, "height": 20, "fit": "cover", "gravity": "west"}
    expected = server.render(upright, [fit]).astype(int)
    assert np.abs(to_pixels(server, file, [fit]) - expected).max() <= 1
    stored = to_pixels(server, file, [], input={"auto_orient": False})
    assert (stored == ORIENTATIONS[orientation](upright)).all()


def test_the_stored_pictures_are_as_pillow_reads_them():
    upright = noise(3, 5)
    for orientation in ORIENTATIONS:
        stored = Image.fromarray(ORIENTATIONS[orientation](upright))
        stored.getexif()[0x0112] = orientation
        assert (np.array(ImageOps.exif_transpose(stored)) == upright).all()


@pytest.fixture(scope="module")
def spot():
    """A Gaussian spot centred on (610.3, 301.8), in a picture with sides not divisible by 8."""
    y, x = np.ogrid[:807, :1103]
    return np.rint(250 * np.exp(-((x + .5 - 610.3) ** 2 + (y + .5 - 301.8) ** 2) / 5000)).astype(
        np.uint8)


@pytest.mark.parametrize("orientation, format", [(o, "JPEG") for o in ORIENTATIONS] + [(7, "WEBP")])
def test_shrink_on_load_moves_nothing(server, spot, orientation, format):
    file = oriented(spot, orientation, format, quality=98)
    for width, flipped in (61, False), (61, True), (130, True), (250, False):
        flips = [{"op": "flip", "direction": "both"}] * flipped
        small = np.atleast_3d(to_pixels(server, file, flips + [{"op": "resize", "width": width}]))
        weights = np.maximum(small[..., 0] - 8.0, 0)
        centre = [np.average(axis + .5, weights=weights) for axis in np.indices(weights.shape)]
        share = np.array([301.8 / 807, 610.3 / 1103])
        assert centre == pytest.approx((1 - share if flipped else share) * weights.shape, abs=.05)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("size, height", [((399, 500), 80), ((4, 2000), 1)])
def test_a_derived_side_comes_from_the_true_size(server, format, size, height):
    file = encode(np.full((*size, 3), 200, np.uint8), format)
    small = to_pixels(server, file, [{"op": "resize", "width": 100}])
    assert small.shape == (height, 100, 3)
    assert np.abs(small - 200.0).max() <= 2


def test_a_run_is_resampled_once(server):
    pixels = noise(40, 40)
    there, back = {"op": "scale", "factor": .5}, {"op": "scale", "factor": 2}
    assert (server.render(pixels, [there, back]) == pixels).all()
    flip = {"op": "flip", "direction": "horizontal", "interpolation": "nearest"}
    named = [{**there, "interpolation": "bicubic"}, flip, back]
    assert (server.render(pixels, named) == pixels[:, ::-1]).all()


def test_different_interpolations_are_resampled_apart(server):
    pixels = noise(40, 40)
    blocks = server.render(pixels, [{"op": "scale", "factor": .25, "interpolation": "area"},
                                    {"op": "scale", "factor": 4, "interpolation": "nearest"}])
    means = pixels.reshape(10, 4, 10, 4, 3).mean((1, 3))
    assert np.abs(blocks - means.repeat(4, 0).repeat(4, 1)).max() <= 1


def test_antialias_is_off_for_a_run_if_one_resampling_says_so(server):
    pixels = noise(45, 45)
    third = {"op": "resize", "width": 15}
    sampled = server.render(pixels, [{"op": "scale", "factor": 2, "antialias": False}, third])
    assert (sampled == pixels[1::3, 1::3]).all()
    filtered = server.render(pixels, [{"op": "pad", "all": 0, "antialias": False}, third])
    assert filtered.std() < pixels.std() / 2


def test_the_default_background_follows_the_format(server):
    file, ops = encode(np.zeros((16, 16, 3), np.uint8)), [{"op": "pad", "all": 16}]
    assert to_pixels(server, file, ops)[0, 0, 3] == 0
    jpeg = server.transform(file, {"ops": ops, "output": {"format": "jpeg"}})
    assert decode(jpeg.content)[0, 0].tolist() == [255] * 3
    clear = encode(np.zeros((16, 16, 4), np.uint8))
    flat = server.transform(clear, {"background": "#00f", "output": {"format": "jpeg"}})
    assert np.abs(decode(flat.content) - np.array([0, 0, 255])).max() <= 2


def test_fourier_matches_the_waves_it_samples(server):
    def waves(height, width):
        y, x = np.ogrid[:height, :width]
        return 32000 + 30000 * np.cos(2 * np.pi * (3 * (x + .5) / width - 2 * (y + .5) / height))
    cover = {"op": "resize", "width": 50, "height": 50, "fit": "cover", "interpolation": "fourier"}
    made = server.render(np.rint(waves(10, 16)).astype(np.uint16), [cover])
    assert np.abs(made[..., 0] - waves(50, 80)[:, 15:65]).max() <= 2


def test_what_follows_a_trim_sees_its_size(server):
    half = {"op": "crop", "x": "50%", "y": 0, "width": "50%", "height": "100%"}
    assert (server.render(framed(9, 20), [{"op": "trim"}, half]) == noise(9, 20)[:, 10:] // 2).all()


def test_errors_point_to_the_operation(server):
    file = encode(framed(9, 20))
    flip = {"op": "flip", "direction": "both"}
    outside = {"op": "crop", "x": 30, "y": 0, "width": 5, "height": 5}
    line = [[0, 0], [1, 1], [2, 2]]
    collinear = {"op": "affine", "from": line, "to": [[0, 0], [1, 0], [0, 1]]}
    for spec, pointer in [
        ([flip, flip, collinear], "/ops/2/from"),
        ([flip, {"op": "trim"}, outside], "/ops/2"),
        ({"ops": [flip], "variants": [{}, {"ops": [collinear]}]}, "/variants/1/ops/0/from"),
        ({"ops": [{"op": "trim"}], "variants": [{}, {"ops": [outside]}]}, "/variants/1/ops/0"),
        ([flip, {"op": "composite", "image": "@image", "ops": [{**outside, "x": 900}]}],
         "/ops/1/ops/0"),
        ([{"op": "composite", "image": "@logo"}], "/ops/0/image"),
    ]:
        assert assert_problem(server.transform(file, spec), 422)["pointer"].startswith(pointer)


@pytest.fixture(scope="module")
def limited():
    with Server("--max-pixels", 10000) as running:
        yield running


def assert_too_large(answer, **expected):
    assert_problem(answer, 413, "10000", "--max-pixels", **expected)


def test_the_input_is_limited_before_it_is_decoded(limited):
    assert limited.transform(encode(noise(100, 100))).status_code == 200
    assert_too_large(limited.transform(damaged_png(encode(noise(73, 137)))))
    small, overlay = encode(noise(5, 5)), {"op": "composite", "image": "@logo"}
    assert_too_large(limited.transform(small, [overlay], {"logo": encode(noise(73, 137))}))


def test_all_frames_count(limited):
    def animation(count):
        more = [Image.fromarray(noise(50, 50, seed=i + 2)) for i in range(count - 1)]
        return encode(noise(50, 50), "GIF", save_all=True, append_images=more)
    assert limited.transform(animation(4)).status_code == 200
    assert_too_large(limited.transform(animation(5)))
    assert_too_large(limited.transform(animation(4), [{"op": "pad", "top": 1}]), pointer="/ops/0")


def test_intermediates_and_outputs_are_limited(limited):
    def fill(width, height):
        return {"op": "resize", "width": width, "height": height, "fit": "fill"}
    file = encode(noise(20, 20))
    assert limited.transform(file, [fill(100, 100)]).status_code == 200
    assert_too_large(limited.transform(damaged_png(file), [fill(137, 73)]), pointer="/ops/0")
    assert limited.transform(file, [fill(137, 73), fill(5, 5)]).status_code == 200
    assert_too_large(limited.transform(file, [fill(137, 73), {"op": "negate"}, fill(5, 5)]),
                     pointer="/ops/0")


def test_limits_after_a_trim_are_of_what_it_leaves(limited):
    trim = {"op": "trim"}
    enlarged = limited.render(framed(9, 20), [trim, {"op": "scale", "factor": 7}])
    assert enlarged.shape == (63, 140, 3)
    tall = limited.transform(encode(framed(40, 2)), [trim, {"op": "resize", "width": 50}])
    assert_too_large(tall, pointer="/ops/1")
