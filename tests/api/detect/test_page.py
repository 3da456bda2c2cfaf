"""/v1/detect/page and `page`, on sheets projected to known corners."""
import cv2
import numpy as np
import pytest
from PIL import Image

from documents import desk, detect, laid_on, photographed, printed, projected, sample_photo, turned
from harness import assert_problem, decode, encode

A4 = 420 / 594
WOOD = (150, 105, 70)
CORNERS = projected(A4)


def illustrated():
    page = np.dstack([printed()] * 3)
    page[120:340, 40:380] = cv2.resize(sample_photo("coffee.png"), (340, 220))
    return page


def tabulated():
    page = printed()
    page[150:450] = 245
    page[150:451:50, 30:391] = page[150:451, 30:391:90] = 0
    return page


def plain():
    return laid_on(desk(WOOD), printed(), CORNERS), CORNERS


def white_on_white():
    return laid_on(desk((232, 232, 230), grain=0.5), printed(paper=235), CORNERS), CORNERS


def cluttered():
    scene = laid_on(desk((215, 195, 190), grain=1), illustrated(), CORNERS)
    cv2.line(scene, (0, 290), (640, 330), (15, 15, 15), 7)
    cv2.line(scene, (150, 200), (270, 130), (190, 220, 40), 16)
    cv2.circle(scene, CORNERS[1].astype(int).tolist(), 25, (220, 110, 20), -1)
    cv2.rectangle(scene, (10, 20), (120, 180), (30, 50, 140), -1)
    return scene, CORNERS


def shadowed():
    shadow = cv2.fillConvexPoly(
        np.zeros((480, 640)), np.int32([[250, 250], [560, 200], [640, 480], [280, 480]]), 0.45
    )
    return plain()[0] * (1 - cv2.GaussianBlur(shadow, (0, 0), 4))[..., None], CORNERS


def on_a_mat():
    mat = laid_on(
        desk((200, 190, 170)), np.full((300, 300), 45, np.uint8), projected(1, distance=1.7)
    )
    corners = projected(A4, distance=2.3, roll=0.2)
    return laid_on(mat, tabulated(), corners), corners


def corner_outside():
    corners = projected(A4, roll=0.5, distance=1.6, shift=(0, 0.06))
    assert (corners[:, 1] > 490).sum() == 1
    return laid_on(desk(WOOD), printed(), corners), corners


def striped_card():
    card, mask = printed(428, 270, paper=225), np.zeros((270, 428))
    card[30:85], mask[16:-16, 16:-16] = 25, 1
    mask = cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (33, 33)))
    corners = projected(428 / 270)
    return laid_on(desk((60, 60, 70), grain=2), card, corners, mask), corners


def whiteboard():
    board = np.full((400, 600), 235, np.uint8)
    cv2.putText(board, "plan: x = 42", (60, 120), cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, 2, 60, 3)
    cv2.rectangle(board, (80, 180), (330, 330), 60, 3)
    board = cv2.copyMakeBorder(board, 2, 2, 2, 2, cv2.BORDER_CONSTANT, value=110)
    corners = projected(1.5, pitch=0.1, yaw=0.5, roll=0, distance=1.3)
    return laid_on(desk((215, 210, 195), grain=0.5), board, corners), corners


@pytest.mark.parametrize(
    "scene, pixels",
    [
        (plain, 0.3),
        (white_on_white, 1.5),
        (cluttered, 1),
        (shadowed, 0.5),
        (on_a_mat, 0.5),
        (corner_outside, 1),
        (striped_card, 0.5),
        (whiteboard, 3.5),
    ],
)
def test_the_corners_are_found(server, scene, pixels):
    picture, corners = scene()
    assert np.array(detect(server, "page", photographed(picture))["corners"]) == pytest.approx(
        corners, abs=pixels
    )


def test_photos_and_scans_that_fill_the_frame_have_no_page(server):
    scans = [printed(), turned(illustrated(), 2), tabulated()]
    photos = map(sample_photo, ["astronaut.png", "coffee.png", "motorcycle_left.png", "brick.png"])
    found = [
        detect(server, "page", picture)["found"]
        for picture in [*scans, *photos, photographed(desk(WOOD))]
    ]
    assert found == [False] * 8


def receipt(barcode):
    margin = 14
    paper = printed(240, 640)
    paper[barcode - 15:barcode + 75] = 245
    bars = np.random.default_rng(4).random((240 - 2 * margin) // 2).repeat(2) < 0.6
    paper[barcode:barcode + 60, margin:-margin][:, bars] = 15
    return paper


@pytest.mark.parametrize("ground", [WOOD, (205, 205, 200)])
def test_a_receipt_is_not_cut_at_its_barcode(server, ground):
    corners = projected(240 / 640, pitch=-0.2, yaw=0.1, distance=1.45)
    photo = photographed(laid_on(desk(ground, grain=2), receipt(520), corners))
    assert np.array(detect(server, "page", photo)["corners"]) == pytest.approx(corners, abs=1.5)


@pytest.mark.parametrize("turn", [0, 8, -15])
@pytest.mark.parametrize("top, barcode", [(60, 300), (60, 560), (-100, 330)])
def test_a_receipt_that_runs_out_of_the_frame_is_kept_up_to_it(server, top, barcode, turn):
    def placed(first, last):
        spin = cv2.getRotationMatrix2D((320, 240), turn, 1)
        return np.array([[200, first, 1], [440, first, 1], [440, last, 1], [200, last, 1]]) @ spin.T

    photo = photographed(laid_on(desk(WOOD), receipt(barcode), placed(top, top + 640 + 50)))
    # Square to the receipt, through the last point of it that is in view.
    reach = 240 / np.cos(np.radians(turn)) + 120 * abs(np.tan(np.radians(turn)))
    assert np.array(detect(server, "page", photo)["corners"]) == pytest.approx(
        placed(max(top, 240 - reach), 240 + reach), abs=2
    )


@pytest.mark.parametrize("curl", [-8, 8])
@pytest.mark.parametrize("top", [40, -100])
def test_a_curled_receipt_is_not_cut_at_its_barcode(server, top, curl):
    corners = [[200, top], [440, top], [440, top + 640], [200, top + 640]]
    flat = laid_on(desk(WOOD), receipt(340 - top), corners).astype(np.float32)
    y, x = np.mgrid[:480, :640].astype(np.float32)
    curled = cv2.remap(flat, x + curl * ((y - 240) / 240) ** 2, y, cv2.INTER_LINEAR,
                       borderMode=cv2.BORDER_REPLICATE)
    found = np.array(detect(server, "page", photographed(curled))["corners"])
    assert found == pytest.approx(np.clip(corners, 0, 480), abs=8)


@pytest.mark.parametrize("color", [(255, 240, 170), (40, 70, 150)])
@pytest.mark.parametrize("gap, turn", [(200, 0), (200, 2)])
def test_a_box_on_a_scan_is_no_page(server, color, gap, turn):
    scan = np.dstack([printed(840, 1188)] * 3)
    scan[400 - gap:800 + gap] = 245
    scan[400:800, 120:720] = printed(600, 400, paper=255)[..., None] / 255 * color
    assert not detect(server, "page", turned(scan, turn))["found"]


def test_corners_are_those_of_the_upright_picture_at_full_size(server):
    exif = Image.Exif()
    exif[0x112] = 6
    stored = np.rot90(
        cv2.resize(photographed(plain()[0]), None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
    )
    finding = detect(server, "page", encode(stored.copy(), "JPEG", exif=exif))
    assert np.array(finding["corners"]) == pytest.approx(3 * CORNERS, abs=1)


def test_page_gives_the_sheet_at_its_true_proportions(server):
    sheet = illustrated()
    photo = encode(photographed(laid_on(desk(WOOD), sheet, CORNERS)))
    straight = decode(server.transform(photo, {"ops": [{"op": "page"}]}).content)
    assert straight.shape[1] / straight.shape[0] == pytest.approx(A4, rel=0.01)
    blurred = cv2.GaussianBlur(sheet, (0, 0), 1.7)  # as the photo was
    got, wanted = (
        cv2.resize(one[..., :3], (70, 99), interpolation=cv2.INTER_AREA)
        for one in (straight, blurred)
    )
    assert np.abs(got.astype(int) - wanted)[1:-1, 1:-1].max() < 25


def test_page_fuses_like_its_op(server):
    photo, shrink = photographed(plain()[0]), {"op": "resize", "width": 150}
    op = detect(server, "page", encode(photo))["op"]
    assert np.array_equal(
        server.render(photo, [{"op": "page"}, shrink]), server.render(photo, [op, shrink])
    )


def test_what_follows_is_judged_by_the_size_of_the_page(server):
    photo = photographed(laid_on(desk(WOOD), printed(), projected(A4, pitch=0.8, distance=1.6)))
    photo = encode(photo[:445])
    op = detect(server, "page", photo)["op"]
    assert op["height"] > 450, "the page must be taller than the photo"

    def strip(y):
        return {"op": "crop", "x": 0, "y": y, "width": 50, "height": 5}

    found, given = (server.transform(photo, [first, strip(445)]) for first in ({"op": "page"}, op))
    assert found.status_code == 200 and found.content == given.content
    assert_problem(server.transform(photo, [{"op": "page"}, strip(op["height"])]), 422,
                   f"{op['width']} x {op['height']}", code="crop_outside", pointer="/ops/1")
