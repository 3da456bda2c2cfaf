"""`gravity: "auto"` and /v1/detect/crop, on subjects put at known places."""
import json
import subprocess

import cv2
import numpy as np
import pytest

from documents import detect, sample_photo
from harness import PROGRAM, assert_problem, decode, encode, noise


def on_grass(x, y, size=(480, 240)):
    """A smooth red ball, 80 pixels across, on a busy background."""
    picture = (cv2.resize(sample_photo("grass.png"), size) * [0.5, 0.9, 0.3]).astype(np.uint8)
    return cv2.circle(picture, (x, y), 40, (190, 40, 40), -1)


def window(server, picture, aspect):
    finding = detect(server, "crop", picture, aspect=aspect)
    return [finding[key] for key in ("x", "y", "width", "height")]


def corner_of(crop, picture):
    return cv2.minMaxLoc(cv2.matchTemplate(picture, crop, cv2.TM_SQDIFF))[2]


@pytest.mark.parametrize("x, y", [(70, 60), (240, 120), (400, 170)])
def test_the_subject_is_kept_wherever_it_is(server, x, y):
    picture = on_grass(x, y)
    crop = server.render(picture, [{"op": "crop", "width": 120, "height": 110, "gravity": "auto"}])
    assert corner_of(crop, picture) == pytest.approx((x - 60, y - 55), abs=10)


def test_a_product_on_white_keeps_its_pale_and_thin_parts(server):
    pan = np.full((200, 600, 3), 255, np.uint8)
    pan[92:108, 330:420] = 215
    cv2.circle(pan, (460, 100), 50, (30, 30, 30), -1)
    x, _, width, _ = window(server, pan, 1)
    assert x <= 330 and x + width >= 510


def test_of_two_subjects_one_is_kept_whole(server):
    picture = cv2.circle(on_grass(120, 120), (360, 120), 40, (190, 40, 40), -1)
    x, _, width, _ = window(server, picture, 1)
    assert any(x <= middle - 40 and x + width >= middle + 40 for middle in (120, 360))


def test_alpha_shows_the_subject_and_hides_the_rest(server):
    cutout = np.dstack([on_grass(100, 120), np.zeros((240, 480), np.uint8)])
    cutout[60:180, 340:440] = 255
    x, _, width, _ = window(server, encode(cutout), 0.5)
    assert x <= 340 and x + width >= 440


def test_round_corners_do_not_hide_the_subject(server):
    alpha = cv2.circle(np.zeros((240, 480), np.uint8), (240, 120), 255, 255, -1)
    x, _, width, _ = window(server, encode(np.dstack([on_grass(380, 120), alpha])), 0.5)
    assert x <= 340 and x + width >= 420


def test_a_crisp_subject_wins_over_a_bright_blur(server):
    picture = cv2.circle(np.full((240, 480, 3), 70, np.uint8), (130, 120), 60, (255, 200, 0), -1)
    picture = cv2.circle(cv2.GaussianBlur(picture, (0, 0), 20), (380, 120), 40, (160, 160, 160), -1)
    x, _, width, _ = window(server, picture, 0.5)
    assert x <= 340 and x + width >= 420


@pytest.mark.parametrize("op", [{"op": "rotate", "angle": 10}, {"op": "pad", "left": 200}])
def test_a_transparent_margin_does_not_hide_the_subject(server, op):
    picture = cv2.circle(on_grass(390, 120), (390, 120), 40, (220, 220, 220), -1)
    crop = server.render(picture, [op, {"op": "crop", "width": 130, "gravity": "auto"}])
    assert (crop[..., :3] == 220).all(2).sum() > 0.9 * np.pi * 39**2


def test_a_blank_picture_is_cropped_in_the_centre(server):
    finding = detect(server, "crop", np.full((100, 300, 3), 90, np.uint8), aspect=1)
    assert not finding["found"]
    assert finding["op"] == {"op": "crop", "x": 100, "y": 0, "width": 100, "height": 100}


@pytest.mark.parametrize("aspect, size", [("2:3", (160, 240)), (4.5, (480, 107)), (2, (480, 240))])
def test_the_detection_is_the_window_that_auto_keeps(server, aspect, size):
    picture = on_grass(370, 70)
    x, y, width, height = window(server, encode(picture), aspect)
    crop = server.post(f"/v1/transform?ar={aspect}&gravity=auto", data=encode(picture))
    assert (width, height) == size
    assert np.array_equal(decode(crop.content), picture[y:y + height, x:x + width])


def test_the_command_answers_in_upright_pixels(tmp_path):
    exif = b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0"
    (tmp_path / "a.jpg").write_bytes(encode(np.rot90(on_grass(400, 120)), "JPEG", exif=exif))
    command = [PROGRAM, "detect", "crop", "--aspect", "1:2", tmp_path / "a.jpg"]
    found = json.loads(subprocess.check_output(command))
    assert (found["y"], found["width"], found["height"]) == (0, 120, 240)
    assert found["x"] == pytest.approx(340, abs=10)


def test_the_window_shares_one_resampling_with_its_neighbours(server):
    picture, turn = on_grass(370, 120), {"op": "rotate", "angle": 4, "canvas": "same"}
    found = detect(server, "crop", encode(picture), aspect=1, spec=json.dumps([turn]))["op"]
    auto, typed = (server.render(picture, [turn, crop, {"op": "resize", "width": 170}])
                   for crop in ({"op": "crop", "aspect": 1, "gravity": "auto"}, found))
    assert np.array_equal(auto, typed)


def test_a_large_window_starts_where_a_jpeg_can_be_reduced(server):
    x, _, _, _ = window(server, cv2.resize(on_grass(173, 120), (2048, 1024)), 1)
    assert 0 < x < 1024 and x % 8 == 0


@pytest.mark.parametrize("shape", [(1, 1, 3), (1, 900, 2), (70, 3, 4)])
def test_any_picture_has_a_window(server, shape):
    x, y, width, height = window(server, encode(noise(*shape)), 1)
    assert width == height == min(shape[:2])
    assert 0 <= x <= shape[1] - width and 0 <= y <= shape[0] - height


@pytest.mark.parametrize("query", ["", "?aspect=0", "?aspect=wide"])
def test_the_detection_needs_an_aspect(server, query):
    assert_problem(server.post(f"/v1/detect/crop{query}", data=encode(noise(8, 8))), 422, "aspect")
