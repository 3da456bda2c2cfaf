"""/v1/detect/skew and `deskew`, on text turned by known angles."""
import io

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageSequence

from documents import desk, detect, laid_on, photographed, printed, projected, sample_photo, turned
from harness import assert_problem, decode, encode


def lean_of(pixels):
    """By the sharpest projection of the ink, to a twentieth of a degree."""
    y, x = np.nonzero(np.atleast_3d(pixels)[..., 0] < 128)
    y = y + np.random.default_rng(1).random(len(y))
    angles = np.arange(-8, 8, 0.05)
    profiles = (
        np.bincount((y - x * np.tan(np.radians(angle)) + 200).astype(int)) for angle in angles
    )
    return angles[np.argmax([(profile**2).sum() for profile in profiles])]


@pytest.mark.parametrize("angle", [-19.5, -7.3, -0.4, 0, 1.25, 12.8])
def test_the_lean_is_found(server, angle):
    assert detect(server, "skew", turned(printed(640, 800), angle))["angle"] == pytest.approx(
        angle, abs=0.06
    )


@pytest.mark.parametrize(
    "scan",
    [
        printed(ink=220),
        printed(paper=20, ink=230),
        np.rot90(printed()).copy(),
        printed(600, 90),
        (printed() * np.linspace(0.3, 1, 420)).astype(np.uint8),
    ],
    ids=["faint", "white on black", "sideways", "one line", "shaded"],
)
def test_awkward_scans(server, scan):
    assert detect(server, "skew", turned(scan, 2.6))["angle"] == pytest.approx(2.6, abs=0.15)


@pytest.mark.parametrize("paper, ink", [(0, 255), (255, 0)])
def test_light_print_leans_as_dark_print_does(server, paper, ink):
    page, font = Image.new("L", (1240, 1754), paper), ImageFont.truetype("DejaVuSans.ttf", 20)
    for y in range(100, 1650, 36):
        ImageDraw.Draw(page).text((100, y), "The quick brown fox jumps over a dog " * 2, ink, font)
    lean = detect(server, "skew", turned(np.array(page), 2.3))["angle"]
    assert lean == pytest.approx(2.3, abs=0.06)


@pytest.mark.parametrize("distance, lines", [(1.5, 7), (1.8, 14)])
def test_a_short_letter_on_a_desk_is_levelled(server, distance, lines):
    letter = printed()
    letter[36 + 18 * lines:] = 245
    corners = projected(420 / 594, pitch=0, yaw=0, roll=np.radians(6), distance=distance)
    photo = photographed(laid_on(desk((150, 105, 70)), letter, corners))
    assert detect(server, "skew", photo)["angle"] == pytest.approx(6, abs=0.3)


def test_straight_lines_in_a_photo_are_not_print(server):
    photo = sample_photo("coffee.png")
    for y in range(60, 200, 35):
        cv2.line(photo, (100, y), (500, y + 60), (255, 255, 255), 2)
    assert not detect(server, "skew", photo)["found"]


def test_max_angle_bounds_the_search(server):
    assert not detect(server, "skew", turned(printed(), 30))["found"]
    assert not detect(server, "skew", turned(printed(), 8), max_angle=5)["found"]
    assert detect(server, "skew", turned(printed(), 30), max_angle=45)["angle"] == pytest.approx(
        30, abs=0.15
    )


def test_photos_and_blank_pages_have_no_lean(server):
    horizon = np.repeat(np.uint8([200, 90]), 200 * 500).reshape(400, 500)
    dusty = np.where(np.random.default_rng(1).random((600, 400)) < 3e-4, 0, 250).astype(np.uint8)
    photos = map(sample_photo, ["astronaut.png", "coffee.png", "rocket.jpg"])
    for picture in [turned(horizon, 3)[50:-50, 50:-50], dusty, *photos]:
        assert not detect(server, "skew", picture)["found"]


def test_deskew_levels_the_lines_and_fuses_like_its_op(server):
    scan, shrink = turned(printed(), 4.2), {"op": "resize", "width": 300}
    level = server.render(scan, [{"op": "deskew"}, shrink])
    assert lean_of(scan) == pytest.approx(4.2, abs=0.15) and lean_of(level) == pytest.approx(
        0, abs=0.15
    )
    assert np.array_equal(
        level, server.render(scan, [detect(server, "skew", encode(scan))["op"], shrink])
    )


def test_each_page_of_a_tiff_is_levelled_on_its_own(server):
    pages = [Image.fromarray(turned(printed(), angle)) for angle in (3, -5)]
    file = io.BytesIO()
    pages[0].save(file, "TIFF", save_all=True, append_images=pages[1:])
    spec = {"ops": [{"op": "deskew"}], "output": {"format": "tiff"}}
    answer = server.transform(file.getvalue(), spec)
    leans = [
        lean_of(np.array(page))
        for page in ImageSequence.Iterator(Image.open(io.BytesIO(answer.content)))
    ]
    assert leans == pytest.approx([0, 0], abs=0.15)


@pytest.mark.parametrize("op", ["deskew", "page"])
def test_finding_nothing_is_a_warning_unless_required(server, op):
    photo = sample_photo("chelsea.png")
    answer = server.transform(encode(photo), {"ops": [{"op": op}]})
    assert answer.headers["X-Image-Warning"] == "not_found" and np.array_equal(
        decode(answer.content), photo
    )
    assert_problem(
        server.transform(encode(photo), {"ops": [{"op": op, "required": True}]}),
        422,
        op,
        code="not_found",
    )
