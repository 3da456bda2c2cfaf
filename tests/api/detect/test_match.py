"""`register` and /v1/detect/match, on pairs that OpenCV makes from known matrices."""
import functools

import cv2
import numpy as np
import pytest
from PIL import Image

from harness import assert_problem, decode, encode

WIDTH, HEIGHT = 240, 180


@functools.cache
def scene(seed=1, width=WIDTH, height=HEIGHT):
    """Overlapping shapes of many sizes."""
    random = np.random.default_rng(seed)
    pixels = np.full((height, width), 128, np.uint8)
    for size in np.geomspace(width / 6, width / 80, 500):
        corners = random.uniform(0, (width, height)) + random.normal(0, size, (3, 2))
        cv2.fillPoly(pixels, [corners.astype(np.int32)], int(random.integers(20, 236)), cv2.LINE_AA)
    return cv2.GaussianBlur(pixels, (0, 0), 0.7)


def shift(x, y):
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1.]])


def about_centre(degrees=0, scale=1, squeeze=1, lean=0, x=0, y=0):
    c, s = scale * np.cos(np.radians(degrees)), scale * np.sin(np.radians(degrees))
    linear = np.array([[c / squeeze, -s, 0], [s / squeeze, c, 0], [lean, 0, 1]])
    return shift(WIDTH / 2 + x, HEIGHT / 2 + y) @ linear @ shift(-WIDTH / 2, -HEIGHT / 2)


def warped(pixels, matrix):
    """The matrix counts from the picture's corner, and OpenCV from the first pixel's centre."""
    fine = shift(-.5, -.5) @ np.diag([4, 4, 1]) @ matrix @ shift(.5, .5)
    large = cv2.warpPerspective(pixels, fine, (4 * WIDTH, 4 * HEIGHT), flags=cv2.INTER_CUBIC)
    return cv2.resize(large, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)


def match(server, image, reference, **query):
    files = {name: picture if isinstance(picture, bytes) else encode(picture, "JPEG", quality=90)
             for name, picture in (("image", image), ("reference", reference))}
    answer = server.post("/v1/detect/match", files=files, params=query)
    assert answer.status_code == 200, answer.text
    return answer.json()


def error_of(finding, matrix, size=(WIDTH, HEIGHT)):
    """The farthest that the operation puts a point of the picture's middle from its true place."""
    assert finding["found"], finding
    found = np.vstack([np.reshape(finding["op"]["matrix"], (-1, 3)), [0, 0, 1]])[:3]
    points = np.array([[[.3, .3], [.7, .3], [.7, .7], [.3, .7]]]) * size
    misses = cv2.perspectiveTransform(points, found) - cv2.perspectiveTransform(points, matrix)
    return np.linalg.norm(misses, axis=2).max()


@pytest.mark.parametrize("model, matrix", [
    ("translation", shift(17.3, -8.6)),
    ("rigid", about_centre(140, x=9)),
    ("similarity", about_centre(-25, 0.5)),
    ("similarity", about_centre(70, 2)),
    ("affine", about_centre(10, 1.1, squeeze=1.3)),
    ("perspective", about_centre(5, lean=0.0015)),
    ("perspective", about_centre(30, squeeze=2.8)),
])
def test_each_model_is_found_to_a_tenth_of_a_pixel(server, model, matrix):
    finding = match(server, scene(), warped(scene(), matrix), model=model)
    assert error_of(finding, matrix) < 0.1
    assert finding["confidence"] > 0.8 and finding["inliers"] >= 20 and finding["rms"] < 0.5


def shaded(pixels):
    return (255 * (pixels / 255) ** 1.8 * np.linspace(0.15, 0.7, WIDTH)).astype(np.uint8)


def blurred(pixels):
    return cv2.GaussianBlur(pixels, (0, 0), 2.5)


def with_a_part_moved(pixels):
    pixels[40:140, 20:110] = pixels[42:142, 24:114].copy()
    return pixels


@pytest.mark.parametrize("change", [shaded, blurred, with_a_part_moved])
def test_changes_to_the_scene_do_not_pull_the_matrix(server, change):
    matrix = about_centre(3, 1.05)
    assert error_of(match(server, scene(), change(warped(scene(), matrix))), matrix) < 0.15


def test_a_large_picture_is_answered_at_full_size(server):
    large = cv2.resize(scene(), (2400, 1800), interpolation=cv2.INTER_CUBIC)
    assert error_of(match(server, large, scene()), np.diag([.1, .1, 1]), (2400, 1800)) < 0.05


def test_both_pictures_are_taken_upright(server):
    exif = Image.Exif()
    exif[0x0112] = 6
    image, reference = (encode(np.rot90(pixels), "JPEG", quality=90, exif=exif)
                        for pixels in (scene(), scene()[20:, 30:]))
    finding = match(server, image, reference)
    assert error_of(finding, shift(-30, -20)) < 0.1
    assert (finding["op"]["canvas"]["width"], finding["op"]["canvas"]["height"]) == (210, 160)


def test_a_model_too_simple_for_the_pair_finds_nothing(server):
    finding = match(server, scene(), warped(scene(), about_centre(4)), model="translation")
    assert not finding["found"] and "op" not in finding and "model" in finding["reason"]


def test_a_shared_logo_is_no_match(server):
    other = scene(2).copy()
    other[10:80, 10:90] = scene()[10:80, 10:90]
    finding = match(server, scene(), other)
    assert not finding["found"] and "small part" in finding["reason"]


def test_a_repeating_pattern_is_no_match(server):
    pattern = np.tile(scene()[60:92, 60:92], (6, 6))
    assert not match(server, pattern[:120, :120], pattern[11:131, 19:139])["found"]


@pytest.mark.parametrize("reference", [scene(3, 100, 80), np.zeros((80, 100), np.uint8),
                                       np.zeros((1, 500), np.uint8)],
                         ids=["unrelated", "blank", "one row"])
def test_register_refuses_what_does_not_match(server, reference):
    answer = server.transform(encode(scene()[:80, :100]), [{"op": "register", "reference": "@to"}],
                              {"to": encode(reference)})
    assert_problem(answer, 422, "does not match", code="not_found")


def test_register_gives_the_reference_and_fuses_as_its_operation_does(server):
    image, reference = encode(warped(scene(), about_centre(8, 0.9))), scene()[40:140, 50:190]
    register, parts = {"op": "register", "reference": "@to"}, {"to": encode(reference)}
    registered = np.atleast_3d(decode(server.transform(image, [register], parts).content))[..., 0]
    assert registered.shape == reference.shape
    assert np.abs(registered - reference.astype(int)).mean() < 2.5

    turn, found = {"op": "rotate", "angle": 20}, match(server, image, parts["to"])["op"]
    assert np.array_equal(decode(server.transform(image, [register, turn], parts).content),
                          decode(server.transform(image, [found, turn]).content))
