"""/v1/detect/faces and `gravity: "face"`, on a portrait put at known places."""
import functools
import json
import os
import pathlib
import shutil
import subprocess

import cv2
import numpy as np
import pytest

from documents import detect, printed, sample_photo
from harness import PROGRAM, Server, assert_problem, decode, encode

CASCADES = pathlib.Path("/usr/share/opencv4")
PORTRAIT = sample_photo("astronaut.png")[:240, 110:340]


@functools.cache
def reference_face():
    """The centre and size of the portrait's face, by OpenCV with a cascade that we do not use."""
    cascade = cv2.CascadeClassifier(str(CASCADES / "haarcascades/haarcascade_frontalface_alt2.xml"))
    ((x, y, size, _),) = cascade.detectMultiScale(PORTRAIT, minSize=(60, 60))
    return np.array([x + size / 2, y + size / 2]), size


def with_faces(*faces, size=(600, 400)):
    """A busy picture with a face at each (x, y, size, degrees)."""
    picture, (center, own_size) = (
        cv2.resize(sample_photo("motorcycle_left.png"), size),
        reference_face(),
    )
    for x, y, side, degrees in faces:
        matrix = cv2.getRotationMatrix2D(center.tolist(), -degrees, side / own_size)
        matrix[:, 2] += (x, y) - center
        smooth = cv2.GaussianBlur(PORTRAIT, (0, 0), 0.35 * own_size / side)
        cv2.warpAffine(smooth, matrix, size, picture, borderMode=cv2.BORDER_TRANSPARENT)
    return picture


def assert_faces(finding, *faces):
    assert len(finding["faces"]) == len(faces), finding
    for box, (x, y, side, _) in zip(finding["faces"], faces):
        assert [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2] == pytest.approx(
            [x, y], abs=0.12 * side
        )
        assert box["width"] == pytest.approx(side, rel=0.2)


@pytest.mark.parametrize(
    "face",
    [
        (300, 200, 260, 0),
        (480, 90, 30, 0),
        (150, 200, 90, 30),
        (400, 250, 90, -35),
        (42, 45, 80, 0),
    ],
    ids=["large", "small", "tilted right", "tilted left", "in the corner"],
)
def test_a_face_is_found(server, face):
    assert_faces(detect(server, "faces", with_faces(face)), face)


def test_several_faces_come_largest_first(server):
    faces = (450, 220, 110, 0), (100, 120, 70, 10), (230, 320, 42, 0)
    assert_faces(detect(server, "faces", with_faces(*faces)), *faces)


def test_colour_and_light_are_not_needed(server):
    face = 200, 180, 100, 0
    picture = with_faces(face)
    for changed in (
        cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY),
        picture // 4,
        (picture * [0.5, 0.7, 1]).astype(np.uint8),
    ):
        assert_faces(detect(server, "faces", changed), face)


def test_other_things_are_not_faces(server):
    for picture in [printed(), *map(sample_photo, ["coffee.png", "rocket.jpg", "brick.png"])]:
        assert detect(server, "faces", picture)["faces"] == []


@pytest.mark.parametrize("gravity", ["face", "auto"])
@pytest.mark.parametrize("width, height", [(180, 400), (600, 150), (150, 150)])
def test_a_crop_keeps_the_whole_head(server, width, height, gravity):
    picture = with_faces((500, 110, 80, 0))
    crop = server.render(
        picture, [{"op": "crop", "width": width, "height": height, "gravity": gravity}]
    )
    left, top = cv2.minMaxLoc(cv2.matchTemplate(picture, crop, cv2.TM_SQDIFF))[2]
    assert left <= 460 and left + width >= 540 and top <= 45 and top + height >= 160


def test_the_query_makes_an_avatar_of_a_large_photo(server):
    photo = encode(with_faces((1550, 300, 300, 0), size=(1800, 700)), "JPEG")
    avatar = server.post("/v1/transform?w=210&h=210&fit=cover&gravity=face", files={"image": photo})
    assert_faces(detect(server, "faces", decode(avatar.content)), (210 - 250 * 0.3, 90, 90, 0))


def test_without_a_face_the_gravity_is_auto(server):
    photo = sample_photo("rocket.jpg")
    face, auto, center = (
        server.render(photo, [{"op": "crop", "width": 150, "height": 150, "gravity": gravity}])
        for gravity in ("face", "auto", "center")
    )
    assert np.array_equal(face, auto) and not np.array_equal(face, center)


def test_a_large_window_is_centred_on_the_face_to_the_pixel(server):
    picture = cv2.resize(with_faces((283, 170, 90, 0)), (1800, 1200))
    face = detect(server, "faces", picture)["faces"][0]
    for width in 1100, 1108:
        crop = server.render(picture, [{"op": "crop", "width": width, "gravity": "face"}])
        left = cv2.minMaxLoc(cv2.matchTemplate(picture[:16], crop[:16], cv2.TM_SQDIFF))[2][0]
        assert left + width / 2 == pytest.approx(face["x"] + face["width"] / 2, abs=1)


def test_a_blurred_bystander_does_not_steer_the_crop(server):
    picture = with_faces((520, 110, 80, 0))
    picture[:, 420:] = cv2.GaussianBlur(picture, (0, 0), 3)[:, 420:]
    assert detect(server, "faces", picture)["confidence"] > 0.8
    crop = server.render(picture, [{"op": "crop", "width": 200, "gravity": "face"}])
    assert cv2.minMaxLoc(cv2.matchTemplate(picture, crop, cv2.TM_SQDIFF))[2][0] < 300


HEAD = 1.48  # the height from hair to chin, in sizes of the face


def avatar(server, picture, **query):
    query = {"fit": "cover", "gravity": "face", "head_share": 0.6, **query}
    return decode(server.post("/v1/transform", data=encode(picture), params=query).content)


@pytest.mark.parametrize("share, width", [(0.5, 200), (0.8, 300)])
def test_the_head_takes_its_share(server, share, width):
    result = avatar(server, with_faces((400, 170, 70, 0)), w=width, h=200, head_share=share)
    (face,) = detect(server, "faces", result)["faces"]
    assert result.shape[:2] == (200, width)
    assert face["height"] * HEAD / 200 == pytest.approx(share, rel=0.12)
    assert face["x"] + face["width"] / 2 == pytest.approx(width / 2, abs=10)


def test_without_enlarging_the_avatar_is_smaller_and_the_same(server):
    picture = with_faces((400, 170, 70, 0))
    zoom = {"gravity": "face", "head_share": 0.6}
    crop = server.render(picture, [{"op": "crop", "aspect": 1, **zoom}])
    resize = {"op": "resize", "width": 300, "height": 300, "fit": "cover", "enlarge": False}
    assert len(crop) == pytest.approx(70 * HEAD / 0.6, rel=0.15)
    assert np.array_equal(server.render(picture, [{**resize, **zoom}]), crop)
    assert np.array_equal(avatar(server, picture, w=300, h=300, enlarge="false"), crop)
    assert avatar(server, picture, w=100, h=100, enlarge="false").shape[:2] == (100, 100)


def test_a_zoom_holds_a_pair_but_not_a_small_bystander(server):
    picture = with_faces((90, 330, 36, 0), (240, 150, 80, 0), (420, 150, 80, 0))
    faces = detect(server, "faces", avatar(server, picture, w=300, h=200, head_share=0.8))["faces"]
    left, right = sorted(face["x"] + face["width"] / 2 for face in faces)
    assert right - left == pytest.approx(0.8 * 300 * 180 / (180 + 85), rel=0.08)


def test_without_a_face_nothing_is_zoomed(server):
    photo = sample_photo("rocket.jpg")
    cover = {"op": "resize", "width": 90, "height": 90, "fit": "cover", "gravity": "auto"}
    assert np.array_equal(avatar(server, photo, w=90, h=90), server.render(photo, [cover]))


@pytest.mark.parametrize("query, word", [("w=9", "gravity"), ("gravity=face", "w or h"),
                                         ("w=9&h=9&gravity=face&fit=contain", "contain")])
def test_a_head_share_that_cannot_apply_is_refused(server, query, word):
    answer = server.post(f"/v1/transform?head_share=0.5&{query}", data=encode(PORTRAIT))
    assert_problem(answer, 422, "head_share", word)


def test_missing_cascades_fail_only_what_needs_them(server, tmp_path):
    crop, photo = "/v1/transform?ar=2&gravity=", encode(PORTRAIT)
    with Server(env={"IMGWARP_CASCADES": str(tmp_path)}) as bare:
        for path in "/v1/detect/faces", crop + "face", crop + "auto&head_share=0.5":
            assert_problem(bare.post(path, data=photo), 501, "opencv-data")
        assert detect(bare, "skew", printed())["found"]
        without, usual = (each.post(crop + "auto", data=photo) for each in (bare, server))
    assert without.ok and without.headers["ETag"] != usual.headers["ETag"]


def test_cascades_are_read_from_the_named_folder_and_checked(tmp_path):
    for name in (
        "haarcascade_frontalface_alt",
        "haarcascade_profileface",
        "lbpcascade_frontalface",
        "lbpcascade_profileface",
    ):
        folder = name.split("_")[0] + "s"
        (tmp_path / folder).mkdir(exist_ok=True)
        last = pathlib.Path(shutil.copy(CASCADES / folder / f"{name}.xml", tmp_path / folder))
    (tmp_path / "portrait.png").write_bytes(encode(PORTRAIT))
    run = functools.partial(
        subprocess.run,
        [PROGRAM, "detect", "faces", tmp_path / "portrait.png"],
        text=True,
        capture_output=True,
        env={**os.environ, "IMGWARP_CASCADES": str(tmp_path)},
    )
    assert json.loads(run().stdout)["found"]
    whole = last.read_text()
    for damaged in (whole[: len(whole) // 2], whole.replace("<width>20", "<width>16")):
        last.write_text(damaged)
        done = run()
        assert done.returncode != 0 and f"{last.name}, which is damaged" in done.stderr
