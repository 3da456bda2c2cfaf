"""Scans and photos of pages, drawn with known geometry."""
import pathlib

import cv2
import numpy as np
import skimage

from harness import encode

PHOTO_SIZE = np.array([640, 480])


def sample_photo(name):
    """One of the freely licensed photos that come with scikit-image."""
    return cv2.imread(str(pathlib.Path(skimage.__file__).parent / "data" / name))[..., ::-1].copy()


def detect(server, what, picture, **options):
    """The finding for an array or a file's bytes."""
    data = picture if isinstance(picture, bytes) else encode(picture, "JPEG", quality=90)
    answer = server.post(f"/v1/detect/{what}", files={"image": data}, params=options)
    assert answer.status_code == 200, answer.text
    finding = answer.json()
    assert 0 <= finding["confidence"] <= 1 and finding["found"] == (finding["confidence"] >= 0.5)
    return finding


def printed(width=420, height=594, paper=245, ink=20):
    """A grey page of level text."""
    random = np.random.default_rng(1)
    page = np.full((height, width), paper, np.uint8)
    for y in range(50, height - 30, 18):
        line = "".join(random.choice(list("etaoinshrdlu  "), (width - 60) // 8))
        cv2.putText(page, line, (30, y), cv2.FONT_HERSHEY_SIMPLEX, 0.5, ink, 1, cv2.LINE_AA)
    return page


def turned(picture, degrees):
    """Clockwise about the centre, on a ground of the first pixel's colour."""
    height, width = picture.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), -degrees, 1)
    ground = np.atleast_1d(picture[0, 0]).tolist()
    return cv2.warpAffine(
        picture, matrix, (width, height), flags=cv2.INTER_CUBIC, borderValue=ground
    )


def projected(aspect, pitch=-0.5, yaw=0.3, roll=0.1, distance=1.8, shift=(0, 0)):
    """The corners of a sheet whose long side is 1, through a pinhole of focal length 600."""
    flat = (
        np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
        * [aspect, 1, 0]
        / 2
        / max(aspect, 1)
    )
    for axis in ([0, 0, roll], [pitch, 0, 0], [0, yaw, 0]):
        flat = flat @ cv2.Rodrigues(np.array(axis, float))[0].T
    flat += [*shift, distance]
    return flat[:, :2] / flat[:, 2:] * 600 + PHOTO_SIZE / 2


def desk(color, grain=6):
    streaks = np.random.default_rng(2).normal(0, grain, (120, 4))
    return (
        cv2.resize(streaks, tuple(PHOTO_SIZE.tolist()), interpolation=cv2.INTER_CUBIC)[..., None]
        + color
    )


def laid_on(ground, sheet, corners, mask=None, shadow=0.2):
    """The sheet on the ground, with a thin shadow around it."""
    height, width = sheet.shape[:2]
    frame = np.float32([[0, 0], [width, 0], [width, height], [0, height]])
    # OpenCV puts a pixel's centre at a whole number.
    matrix = cv2.getPerspectiveTransform(frame - 0.5, np.float32(corners) - 0.5)
    size = tuple(PHOTO_SIZE.tolist())
    cover = cv2.warpPerspective(np.ones((height, width)) if mask is None else mask, matrix, size)
    paint = cv2.warpPerspective(
        cv2.GaussianBlur(sheet, (0, 0), 0.7), matrix, size, borderMode=cv2.BORDER_REPLICATE
    )
    shade = (1 - shadow * cv2.GaussianBlur(cover, (0, 0), 2)) * (1 - cover)
    return ground * shade[..., None] + np.atleast_3d(paint) * cover[..., None]


def photographed(scene):
    """With a lens's blur and a sensor's noise."""
    grain = np.random.default_rng(3).normal(0, 2, scene.shape)
    return (cv2.GaussianBlur(scene, (0, 0), 0.7) + grain).clip(0, 255).astype(np.uint8)
