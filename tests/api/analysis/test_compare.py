"""Visible changes: over HTTP, and for files and directories on the command line."""
import json
import subprocess

import cv2
import numpy as np
import pytest
from skimage.metrics import structural_similarity

from command_line import imgwarp
from harness import PROGRAM, assert_problem, decode, encode, noise

BLANK = np.full((120, 200, 3), 255, np.uint8)


def with_blocks(*boxes, on=BLANK):
    picture = on.copy()
    for x, y, width, height in boxes:
        picture[y:y + height, x:x + width] = 0
    return picture


TWO = with_blocks((10, 20, 30, 10), (150, 90, 4, 5))


def compare(server, image, reference=BLANK, parts=None, **options):
    return server.transform(encode(image), None, {"reference": encode(reference), **(parts or {})},
                            path="/v1/compare", **options)


def test_changes_are_counted_and_located(server):
    measures = compare(server, TWO).json()
    assert measures["changed"] == 320 and measures["changed_share"] == pytest.approx(320 / 24000)
    assert measures["box"] == {"x": 10, "y": 20, "width": 144, "height": 75}
    assert measures["regions"] == [{"x": 10, "y": 20, "width": 30, "height": 10, "changed": 300},
                                   {"x": 150, "y": 90, "width": 4, "height": 5, "changed": 20}]
    same = compare(server, BLANK).json()
    assert (same["changed"], same["box"], same["regions"]) == (0, None, [])


@pytest.mark.parametrize("rows", [[0], [3, 9], [40, 41, 48, 56], [119]])
def test_ssim_is_exact_where_most_rows_are_equal(server, rows):
    reference = noise(120, 50)
    image = reference.copy()
    image[rows] //= 2
    assert compare(server, image, reference).json()["ssim"] == pytest.approx(
        structural_similarity(image, reference, channel_axis=2), abs=1e-9)


@pytest.mark.parametrize("simd", ["scalar", "auto"])
def test_ssim_is_exact_for_a_changed_pixel_in_every_column(tmp_path, simd):
    """SSIM is computed in overlapping vertical strips, of which the equal parts are skipped."""
    reference = noise(260, 130)
    image = reference.copy()
    image[np.arange(130) * 37 % 260, np.arange(130)] ^= 128
    files = [tmp_path / "image.png", tmp_path / "reference.png"]
    for file, picture in zip(files, (image, reference)):
        file.write_bytes(encode(picture))
    said = subprocess.run([PROGRAM, "compare", "--simd", simd, *files], capture_output=True)
    assert json.loads(said.stdout)["ssim"] == pytest.approx(
        structural_similarity(image, reference, channel_axis=2), abs=1e-12)


def test_scattered_changes_make_a_bounded_list_that_holds_them_all(server):
    image = np.full((900, 900), 255, np.uint8)
    image[::40, ::40] = 0
    measures = compare(server, image, np.full_like(image, 255)).json()
    assert len(measures["regions"]) <= 100
    assert sum(region["changed"] for region in measures["regions"]) == 23 * 23


@pytest.mark.parametrize("level, tolerance, changed", [
    (0xee, None, 200), (0xee, 16, 200), (0xee, 17, 0), (254, None, 0), (254, 0, 200)])
def test_a_pale_rule_counts_unless_it_is_within_the_tolerance(server, level, tolerance, changed):
    ruled = BLANK.copy()
    ruled[64] = level
    for pair in (ruled, BLANK), (BLANK, ruled):
        assert compare(server, *pair, params={"tolerance": tolerance}).json()["changed"] == changed


def lettering(text, right=(0, 0, 0), ink=0):
    """Drawn large and reduced, with each channel moved by so many tenths of a pixel."""
    large = np.full((400, 1400), 255, np.uint8)
    cv2.putText(large, text, (600, 360), cv2.FONT_HERSHEY_SIMPLEX, 5, ink, 12)
    return np.dstack([cv2.resize(np.roll(large, by, 1), (140, 40), interpolation=cv2.INTER_AREA)
                      for by in right])


@pytest.mark.parametrize("image, is_change", [
    (lettering("$1,380", (3, 3, 3)), False), (lettering("$1,380", (-3, 0, 3)), False),
    (lettering("$1,330"), True), (lettering("$1,330", (-3, 0, 3)), True),
    (lettering("$1,380", ink=48), True), (lettering("$1,380", (10, 10, 10)), True)],
    ids=["part of a pixel", "lcd", "digit", "digit and lcd", "colour", "whole pixel"])
def test_changed_text_is_told_from_smoothing(server, image, is_change):
    measures = compare(server, image, lettering("$1,380")).json()
    assert measures["max_error"] > 40 and (measures["changed"] > 0) == is_change


@pytest.mark.parametrize("letters, changed", [(1, 10), (3, 30), (20, 0)])
def test_a_moved_stroke_counts_in_a_few_letters_but_is_hinting_in_all(server, letters, changed):
    def line(moved):
        stems = [(20 + 8 * n, 50, 1, 9) for n in range(20)]
        return with_blocks(*stems, *[(21 + 8 * n, 54 + (n < moved), 5, 1) for n in range(20)])
    assert compare(server, line(letters), line(0)).json()["changed"] == changed


def drawn(*strokes):
    """Each is x, y, width, height and grey level."""
    picture = BLANK.copy()
    for x, y, width, height, level in strokes:
        picture[y:y + height, x:x + width] = level
    return picture


STEMS = range(20, 180, 4)


@pytest.mark.parametrize("image, reference", [
    (drawn(*[(x, 60, 1, 1, 0xee) for x in range(20, 180, 2)]), BLANK),
    (drawn(*[(x, 60, 3, 1, 0xee) for x in range(20, 180, 6)]), drawn((20, 60, 159, 1, 0xee))),
    (lettering("$1,380", ink=20), lettering("$1,380")),
    (drawn((50, 50, 2, 2, 0), (50, 52, 1, 1, 140)), drawn((50, 50, 2, 2, 0))),
    (drawn(*[(x + (y < 55), y, 1, 1, 0) for x in STEMS for y in range(50, 60)]),
     drawn(*[(x, 50, 1, 10, 0) for x in STEMS]))],
    ids=["dotted rule", "dashed rule", "paler text", "comma", "italics"])
def test_slight_changes_are_not_taken_for_smoothing(server, image, reference):
    for pair in (image, reference), (reference, image):
        assert compare(server, *pair).json()["changed"] > 0


def test_a_box_moved_by_part_of_a_pixel_is_no_change(server):
    box = drawn((50, 40, 60, 30, 200))
    moved = np.round(0.7 * box + 0.3 * np.roll(box, 1, 1)).astype(np.uint8)
    assert compare(server, moved, box).json()["changed"] == 0


def test_noise_beside_a_slight_change_does_not_count_with_it(server):
    reference = np.full_like(BLANK, 100)
    image = np.where(np.indices((120, 200, 1)).sum(0) % 2, reference + 23, reference - 23)
    image[60:63, 100:103] = 126
    assert 0 < compare(server, image, reference).json()["changed"] <= 9


def test_the_noise_of_a_good_jpeg_is_no_change(server):
    text = lettering("$1,380")
    file = cv2.imencode(".jpg", text, [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
    measures = compare(server, cv2.imdecode(file, cv2.IMREAD_COLOR), text).json()
    assert measures["max_error"] > 8 and measures["changed"] == 0


def test_a_change_of_alpha_alone_is_visible(server):
    clear = np.dstack([BLANK, with_blocks((0, 0, 10, 10))[..., 0]])
    assert compare(server, clear).json()["changed"] == 100


@pytest.mark.parametrize("limits, passes", [
    ({"max_changed": "320"}, True), ({"max_changed": "319"}, False),
    ({"max_changed": "1.4%"}, True), ({"max_changed": "1.3%"}, False),
    ({"min_psnr": "18"}, True), ({"min_psnr": "19"}, False),
    ({"min_ssimulacra2": "90"}, False),
    ({"min_ssim": "0.999"}, False), ({"max_error": "254"}, False)])
def test_a_missed_threshold_is_a_422_with_the_measures(server, limits, passes):
    for answer in compare(server, TWO, params=limits), compare(server, TWO, parts=limits):
        if passes:
            assert answer.status_code == 200
        else:
            assert_problem(answer, 422, *limits, code="threshold_missed")
        assert answer.json()["changed"] == 320


def test_ignored_rectangles_count_for_no_measure(server):
    boxes = ["10,20,30,10", "140,80,500,500"]
    measures = compare(server, TWO, params={"ignore": boxes, "max_error": 0}).json()
    assert (measures["changed"], measures["psnr"]) == (0, None)
    one = compare(server, TWO, params={"ignore": boxes[0]}).json()
    assert one["changed_share"] == pytest.approx(20 / (24000 - 300))


def test_an_ignored_area_does_not_flatter_the_means(server):
    reference = noise(60, 80)
    image = reference.copy()
    image[:, :20] //= 2
    measures = compare(server, image, reference, params={"ignore": "20,0,60,60"}).json()
    assert measures["mse"] == pytest.approx(np.mean((image - reference.astype(float))[:, :20] ** 2))
    # The last window that holds a judged pixel reaches six further.
    assert measures["ssim"] == pytest.approx(
        structural_similarity(image[:, :26], reference[:, :26], channel_axis=2), abs=1e-9)
    nothing = compare(server, image, reference, params={"ignore": "0,0,80,60"}).json()
    assert (nothing["mse"], nothing["ssim"]) == (0, 1)


def test_a_transparent_margin_that_only_one_has_is_a_change(server):
    icon = np.pad(np.full((8, 8, 4), 255, np.uint8), ((2, 2), (2, 2), (0, 0)))
    wider = np.pad(icon, ((0, 0), (0, 3), (0, 0)))
    for pair in (icon, wider), (wider, icon):
        measures = compare(server, *pair, params={"pad": "true", "ignore": "0,0,15,1"}).json()
        assert measures["box"] == {"x": 12, "y": 1, "width": 3, "height": 11}


def test_align_forgives_only_as_far_as_it_is_told(server):
    moved = np.roll(TWO, (-3, 2), (0, 1))
    found = compare(server, moved, TWO, params={"align": 3}).json()
    assert (found["shift"], found["changed"]) == ({"x": 2, "y": -3}, 0)
    assert compare(server, moved, TWO, params={"align": 2}).json()["changed"] > 0


def test_with_pad_the_extra_area_has_changed(server):
    assert_problem(compare(server, BLANK[:110]), 422, "pad", code="unequal_sizes")
    measures = compare(server, BLANK[:110], params={"pad": "true"}).json()
    assert measures["box"] == {"x": 0, "y": 110, "width": 200, "height": 10}
    assert measures["changed"] == 2000


PAGE = noise(120, 200)


def inserted(picture, y, height):
    return np.insert(picture, [y] * height, 128, 0)


@pytest.mark.parametrize("image, bands", [
    (inserted(PAGE, 30, 7), [("inserted", 30, 30, 7)]),
    (inserted(PAGE, 0, 7), [("inserted", 0, 0, 7)]),
    (np.delete(PAGE, range(50, 62), 0), [("removed", 50, 50, 12)]),
    (inserted(inserted(PAGE, 80, 4), 20, 9), [("inserted", 20, 20, 9), ("inserted", 80, 89, 4)]),
    (inserted(PAGE, 40, 10)[:120], [("inserted", 40, 40, 10), ("removed", 110, 120, 10)]),
    (inserted(PAGE ^ 1, 30, 7), [("inserted", 30, 30, 7)]), (PAGE, [])])
def test_pad_lines_the_rows_up(server, image, bands):
    measures = compare(server, image, PAGE, params={"pad": "true"}).json()
    assert measures["bands"] == [dict(zip(("kind", "y", "image_y", "height"), b)) for b in bands]
    assert measures["changed"] == 200 * sum(band[3] for band in bands)


def test_below_a_band_places_are_still_the_references(server):
    page = np.hstack([PAGE[:, :100], BLANK[:, :100]])
    image = inserted(with_blocks((150, 70, 4, 5), (150, 110, 9, 5), on=page), 20, 10)
    params = {"pad": "true", "ignore": "150,110,9,5"}
    assert compare(server, image, page, params=params).json()["regions"] == [
        {"x": 0, "y": 20, "width": 200, "height": 10, "changed": 2000},
        {"x": 150, "y": 70, "width": 4, "height": 5, "changed": 20}]
    drawn = compare(server, image, page, params=params, headers={"Accept": "image/png"})
    red = (decode(drawn.content) == (255, 0, 0)).all(2)
    assert np.flatnonzero(red.any(1)).tolist() == [*range(20, 30), *range(80, 85)]


def test_rows_that_move_inside_an_ignored_area_make_no_band(server):
    image = np.vstack([np.roll(PAGE[:80], 5, 0), PAGE[80:]])
    measures = compare(server, image, PAGE, params={"pad": "true", "ignore": "0,0,200,80"}).json()
    assert (measures["bands"], measures["changed"]) == ([], 0)


def test_the_picture_is_red_exactly_where_pixels_changed(server):
    answer = compare(server, TWO, headers={"Accept": "image/png"})
    assert answer.headers["Content-Type"] == "image/png" and "Accept" in answer.headers["Vary"]
    assert np.array_equal((decode(answer.content) == (255, 0, 0)).all(2), TWO[..., 0] == 0)
    assert compare(server, TWO).headers["Content-Type"] == "application/json"


@pytest.mark.parametrize("key, value", [("max_changed", "few"), ("max_changed", "0.5"),
                                        ("max_changed", "101%"), ("ignore", "1,2,3"),
                                        ("align", "1000"), ("tolerance", "256"),
                                        ("max_changed", ""), ("min_ssim", "")])
def test_a_mistaken_option_is_named(server, key, value):
    assert_problem(compare(server, TWO, params={key: value}), 422, key)


def save(folder, pictures):
    for path, picture in pictures.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(picture if isinstance(picture, bytes) else encode(picture))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


def test_directories_are_compared_file_by_file(tmp_path):
    save(tmp_path, {"new/a/same.png": BLANK, "old/a/same.png": BLANK, "new/a/b.png": TWO,
                    "old/a/b.png": BLANK, "new/added.png": TWO, "old/lost.png": TWO})
    done = subprocess.run([PROGRAM, "compare", "new", "old", "--max-changed", "0", "--diff",
                           "diffs", "--report", "report.html"],
                          cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert [(line["file"], line["changed"]) for line in map(json.loads, done.stdout.splitlines())] \
        == [("a/b.png", 320), ("a/same.png", 0)]
    for words in ("a/b.png: changed is 320, above --max-changed 0", "added.png: there is no ref",
                  "lost.png: there is no image", "4 compared; 3 failed"):
        assert words in done.stderr
    assert [path.name for path in (tmp_path / "diffs").rglob("*.png")] == ["b.png"]
    assert "3 failed, 0 changed but passed, 1 unchanged" in (tmp_path / "report.html").read_text()


def test_the_diff_never_replaces_what_is_compared(tmp_path):
    for name in "a.png", "b.png":
        (tmp_path / name).write_bytes(encode(TWO))
    for name in "a.png", "b.png":
        assert "overwritten" in imgwarp("compare", "a.png", "b.png", "--diff", name, status=2,
                                        cwd=tmp_path)
        assert (tmp_path / name).read_bytes() == encode(TWO)


def test_a_small_share_is_printed_without_an_exponent(tmp_path):
    blank = np.full((1024, 1024), 255, np.uint8)
    save(tmp_path, {"a.png": with_blocks((5, 5, 1, 1), on=blank), "b.png": blank})
    said = imgwarp("compare", "a.png", "b.png", "--max-changed", "0%", "--report", "report.html",
                   status=1, cwd=tmp_path)
    assert "is 0.0000954%" in said
    assert "1 changed pixel (under 0.01%)" in (tmp_path / "report.html").read_text()


def test_accept_renews_what_changed_and_loses_nothing(tmp_path):
    old = {"b.png": BLANK, "b.png.~1~": b"an earlier backup", "taller.png": BLANK,
           "alike.png": BLANK, "lost.png": TWO, "cut.png": BLANK}
    save(tmp_path / "old", old)
    before = contents(tmp_path / "old")
    save(tmp_path / "new", {"b.png": TWO, "taller.png": inserted(BLANK, 0, 3), "a/added.png": TWO,
                            "alike.png": BLANK - 1, "cut.png": b"none", "broken.png": b"none"})
    new = contents(tmp_path / "new")
    said = imgwarp("compare", "new", "old", "--accept", status=2, cwd=tmp_path)
    assert "7 compared; 3 accepted; 3 failed" in said
    assert contents(tmp_path / "new") == new
    assert contents(tmp_path / "old") == {
        **before, "b.png.~2~": before["b.png"], "taller.png.~1~": before["taller.png"],
        **{name: new[name] for name in ("b.png", "taller.png", "a/added.png")}}


@pytest.mark.parametrize("image, reference", [("new", "old/deep"), ("new/a.png", "old/a.png")])
def test_accept_makes_the_first_references_and_then_they_pass(tmp_path, image, reference):
    for picture in BLANK, TWO:
        save(tmp_path, {"new/a.png": picture})
        imgwarp("compare", image, reference, "--accept", cwd=tmp_path)
    imgwarp("compare", image, reference, "--max-error", "0", cwd=tmp_path)


@pytest.mark.parametrize("words, cause", [
    (["a.png", "old/a.png", "--spec", "[]"], "--spec"), (["-", "old/a.png"], "pipe"),
    (["a.png", "old/a.jpg"], "format"), ([".", "old"], "hold"), (["old", "old/more"], "hold")])
def test_accept_refuses_what_a_copy_would_get_wrong(tmp_path, words, cause):
    save(tmp_path, {"a.png": TWO, "old/a.png": BLANK})
    before = contents(tmp_path)
    assert cause in imgwarp("compare", *words, "--accept", status=2, cwd=tmp_path)
    assert contents(tmp_path) == before
