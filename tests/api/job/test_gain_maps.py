"""A gain map goes where its picture goes, and hides what that hides."""
import io
import json
import subprocess
import zipfile

import cv2
import numpy as np
import pytest

from gain_maps import (FIELDS, NEUTRAL, USUAL, adobe_xmp, brightened, jpeg, map_file,
                       multi_picture, sharp_reader, stops_from, stops_of, ultra_hdr, with_segments)
from harness import Server, assert_problem, decode, encode, noise
from image_files import DISPLAY_P3, difference, opened, rgb_profile
from tagged_files import ORIENTATIONS

P3 = rgb_profile(DISPLAY_P3)


def clouds(height, width, seed, low=20, high=235):
    small = np.random.default_rng(seed).uniform(low, high, (5, 6)).astype(np.float32)
    return np.uint8(cv2.resize(small, (width, height), interpolation=cv2.INTER_CUBIC).clip(0, 255))


# The map is the picture itself, reduced, so a result's two pictures must agree in the same way.
GREY = clouds(192, 256, 1)
PIXELS = np.dstack([GREY] * 3)
LEVELS = cv2.resize(GREY, (64, 48), interpolation=cv2.INTER_AREA)
PHOTO = ultra_hdr(PIXELS, LEVELS)
AS_NEUTRAL = [NEUTRAL] * 3


@pytest.fixture(scope="module")
def hdr_of():
    with sharp_reader() as read:
        yield read


def ask(server, ops=(), data=PHOTO, parts=None, spec={}, **output):
    answer = server.transform(data, {"ops": ops, "output": {"hdr": True, "quality": 95, **output},
                                     **spec}, parts)
    assert answer.status_code == 200, answer.text
    return answer


def warning(answer):
    return answer.headers.get("X-Image-Warning")


def assert_map_follows(data, scale=4, mean=2):
    picture, levels = decode(data)[..., 1], decode(map_file(data))
    assert np.abs(np.divide(picture.shape, scale) - levels.shape).max() <= 0.5
    reduced = cv2.resize(picture, levels.shape[::-1], interpolation=cv2.INTER_AREA)
    assert difference(reduced, levels).mean() < mean


@pytest.mark.parametrize("ops", [
    [],
    [{"op": "resize", "width": 101}],
    [{"op": "resize", "width": 90, "height": 200, "fit": "fill"}],
    [{"op": "resize", "width": 120, "height": 60, "fit": "cover", "gravity": "entropy"}],
    [{"op": "resize", "width": 400, "interpolation": "fourier"}],
    [{"op": "crop", "x": 33, "y": 18, "width": 131, "height": 97}, {"op": "rotate", "angle": 90}],
    [{"op": "rotate", "angle": 17, "background": AS_NEUTRAL}],
    [{"op": "rotate", "angle": 40, "edge": "mirror"}, {"op": "blur", "sigma": 9}, {"op": "flip"}],
    [{"op": "scale", "factor": 2, "mapping": "forward", "background": AS_NEUTRAL}],
    [{"op": "implode", "amount": 0.5}, {"op": "sharpen"}, {"op": "resize", "width": 99}],
    [{"op": "pixelate", "size": 37}],
    [{"op": "resize", "width": 8}, {"op": "resize", "width": 256, "interpolation": "nearest"}],
], ids=str)
def test_the_map_follows_the_picture(server, ops):
    answer = ask(server, ops)
    assert not warning(answer)
    assert_map_follows(answer.content)


@pytest.mark.parametrize("numbers", [(-1, 3, 1, 0, 0), (-2, 3, 0.6, 0, 0)])
def test_a_wide_range_of_gain_is_averaged_as_a_factor(server, numbers):
    params = dict(zip(FIELDS, numbers))
    levels = np.tile(np.uint8([140, 255]), (192, 128))
    data = ultra_hdr(PIXELS, levels, params)
    stops = stops_of(ask(server, [{"op": "resize", "width": 128}], data).content)
    assert (2 ** stops).mean() == pytest.approx((2 ** stops_from(levels, params)).mean(), rel=0.03)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_map_is_turned_upright(server, orientation):
    exif = opened(PHOTO).getexif()
    exif[0x112] = orientation
    data = ultra_hdr(*(np.ascontiguousarray(ORIENTATIONS[orientation](each))
                       for each in (PIXELS, LEVELS)), exif=exif)
    assert difference(decode(map_file(ask(server, data=data).content)), LEVELS).mean() < 1.5


@pytest.mark.parametrize("op", ["trim", "page"])
def test_the_map_follows_what_is_found(server, op):
    sheet = np.full((400, 480), 10, np.uint8)
    sheet[60:300, 120:440] = clouds(240, 320, 2, 170, 240)
    data = ultra_hdr(np.dstack([sheet] * 3), cv2.resize(sheet, (240, 200), interpolation=3))
    result = ask(server, [{"op": op}], data).content
    assert decode(result).shape[0] < 260
    assert_map_follows(result, scale=2, mean=3)


@pytest.mark.parametrize("shared", [[], [{"op": "flip"}, {"op": "blur", "sigma": 4}]], ids=len)
def test_each_variant_has_its_own_map(server, shared):
    variants = [{"name": "a", "ops": [{"op": "resize", "width": 120}]},
                {"name": "b", "ops": [{"op": "rotate", "angle": 90}]},
                {"name": "c", "output": {"hdr": False}}]
    answer = server.transform(PHOTO, {"ops": shared, "variants": variants, "output": {"hdr": True}},
                              headers={"Accept": "application/zip"})
    files = zipfile.ZipFile(io.BytesIO(answer.content))
    assert_map_follows(files.read("a.jpg"))
    assert_map_follows(files.read("b.jpg"))
    assert map_file(files.read("c.jpg")) is None


def test_libultrahdr_sees_the_original_warped(server, hdr_of):
    data = ultra_hdr(np.dstack([clouds(192, 256, seed, 120, 255) for seed in (3, 4, 5)]), LEVELS)
    matrix = np.array([[0.7, 0.2, 5], [-0.2, 0.7, 55]])
    op = {"op": "affine", "matrix": matrix.tolist(), "canvas": "same", "background": "black"}
    answer = server.transform(data, {"ops": [op], "output": {"hdr": True}})
    # OpenCV counts from the centre of the first pixel.
    matrix[:, 2] += matrix[:, :2].sum(1) / 2 - 0.5
    ours, expected = hdr_of(answer.content), cv2.warpAffine(hdr_of(data), matrix, (256, 192))
    ours, expected = (each @ [0.2126, 0.7152, 0.0722] for each in (ours, expected))
    # Within one of the map's pixels from the picture's edge, the gain fades to the background's.
    inside = cv2.erode(np.uint8(expected > 0), np.ones((9, 9))) > 0
    bright = inside & (expected > np.percentile(expected[inside], 98))
    assert expected[bright].mean() > 1.5
    assert ours.mean() == pytest.approx(expected.mean(), rel=0.03)
    assert ours[bright].mean() == pytest.approx(expected[bright].mean(), rel=0.03)


def test_libultrahdr_reads_each_channel_s_numbers(server, hdr_of):
    params = {**USUAL, "GainMapMin": [-1, -0.5, 0], "GainMapMax": [1, 2, 1.5]}
    levels = np.zeros((48, 64, 3), np.uint8)
    levels[:, 32:] = 255
    result = ask(server, data=ultra_hdr(PIXELS, levels, params)).content
    expected = brightened(PIXELS, stops_from(levels, params).repeat(4, 0).repeat(4, 1))
    for part in np.s_[:, :100], np.s_[:, 156:]:
        assert hdr_of(result)[part].mean((0, 1)) == pytest.approx(expected[part].mean((0, 1)), 0.03)


def test_libultrahdr_reads_the_same_from_the_xmp_alone(server, hdr_of):
    result = ask(server).content
    assert result.count(b"urn:iso") == 2
    assert np.allclose(hdr_of(result.replace(b"urn:iso", b"urn:xyz")), hdr_of(result), 1e-4, 1e-6)


def test_exiftool_finds_the_offsets_sound(server):
    result = ask(server, [{"op": "rotate", "angle": 5}], metadata="keep").content
    tags = json.loads(subprocess.check_output("exiftool -j -a -G1 -validate -all -".split(),
                                              input=result))[0]
    start, length = tags["MPImage2:MPImageStart"], tags["MPImage2:MPImageLength"]
    assert tags["MPImage1:MPImageLength"] == start and start + length == len(result)
    assert result[start - 2:start + 2] == b"\xff\xd9\xff\xd8"
    assert f'Item:Length="{length}"'.encode() in result
    assert "OK" in tags["ExifTool:Validate"] or "minor" in tags["ExifTool:Validate"]


@pytest.mark.parametrize("numbers", [
    USUAL.values(), (1, 2, 1, 0, 0), (-1, 2, 2, 0.25, 0), ([-2, -1, 0], 2, [1, 2, 0.5], 0, 0)])
def test_white_background_stays_white(server, numbers):
    params = dict(zip(FIELDS, numbers))
    result = ask(server, [{"op": "pad", "left": 128}], ultra_hdr(PIXELS, LEVELS, params)).content
    stops = stops_of(result)
    white = (1 + params["OffsetSDR"]) * 2 ** stops[:, :24] - params["OffsetHDR"]
    assert abs(white - 1).max() < 0.03
    assert abs(stops[:, 40:] - stops_from(LEVELS, params)[:, 8:]).mean() < 0.04


BOX = {"x": 64, "y": 64}


@pytest.mark.parametrize("op", [
    {"op": "composite", "image": "@top", **BOX},
    {"op": "text", "text": "Hi there", "size": 60, **BOX},
    {"op": "mark", "points": [[100, 100]], "size": 90, "thickness": 3, "color": "black"},
    {"op": "mask"}], ids=lambda op: op["op"])
def test_what_is_drawn_gets_no_gain(server, op):
    data = ultra_hdr(np.full_like(PIXELS, 128), np.full_like(LEVELS, 255))
    top = {"top": encode(np.zeros((33, 70, 3), np.uint8))} if "image" in op else None
    result = ask(server, [op], data, top, subsample=False).content
    drawn = abs(decode(result)[..., 1] - 128.0) > 120
    stops = cv2.resize(stops_of(result), (256, 192))
    assert drawn.sum() > 300 and abs(stops[drawn]).mean() < 0.06 and stops.max() > 1.95


def test_what_is_laid_behind_takes_no_gain_away(server):
    op = {"op": "composite", "image": "@top", "blend": "behind"}
    assert_map_follows(ask(server, [op], parts={"top": encode(noise(99, 99))}).content)


def detail(pixels):
    return np.diff(np.atleast_3d(pixels)[..., 0].astype(float)).std()


# Arguments that hide as much as each can, where the example does not.
HIDING = {"blur": {"sigma": 16}, "median": {"size": 41}, "kuwahara": {"size": 41},
          "pixelate": {"size": 32}, "composite": {"image": "@overlay"},
          "mask": {"image": "@overlay"}, "mark": {"points": [[64, 64]], "size": 400,
                                                  "thickness": 100},
          "text": {"text": "█", "size": 400}}


def test_no_operation_leaves_more_in_the_map_than_in_the_picture(server):
    """The picture and its map are the same noise. An operation keeps the two alike, or takes the
    detail out of the map as it does out of the picture, or drops the map."""
    secret = noise(32, 32, 1)[..., 0].repeat(4, 0).repeat(4, 1)
    data = ultra_hdr(np.dstack([secret] * 3), secret[::2, ::2].copy())
    parts = {"overlay": encode(np.zeros((128, 128, 3), np.uint8)),
             "cube": b"LUT_1D_SIZE 2\n0 0 0\n0 0 0\n"}
    kept = set()
    for each in server.get("/v1/operations").json()["operations"]:
        name = each["name"]
        op = {"op": name, **HIDING[name]} if name in HIDING else each["example"]
        used = {key: part for key, part in parts.items() if f"@{key}" in json.dumps(op)}
        answer = ask(server, [op], data, {"overlay": data} if name == "register" else used)
        if not map_file(answer.content):
            assert "hdr_dropped" in warning(answer), name
            continue
        kept.add(name)
        levels = decode(map_file(answer.content))
        picture = cv2.resize(decode(answer.content), levels.shape[::-1], interpolation=3)
        assert detail(levels) < 1.25 * detail(picture) + 1, name
        if each["group"] not in ("Geometry", "Finding geometry") and name not in HIDING:
            assert name in ("sharpen", "flatten", "trim"), f"say how {name} could hide something"
    assert kept >= {"rotate", "perspective", "remap", "sharpen", *HIDING}
    assert not kept & {"threshold", "negate", "adjust", "spectrum", "lut"}


RED = encode(np.full((64, 64, 3), (200, 30, 40), np.uint8))


@pytest.mark.parametrize("ops, spec", [
    ([{"op": "composite", "image": "@top", "x": 0}], {}),
    ([{"op": "mark", "points": [[0, 0]], "size": 99, "thickness": 99, "color": "#c81e28"}], {}),
    ([{"op": "pad", "left": 32, "background": "#c81e28"}], {"linear": True}),
    ([{"op": "mask"}, {"op": "flatten", "background": "#c81e28"}], {}),
    ([{"op": "mask"}], {"background": "#c81e28"})], ids=str)
def test_colours_are_drawn_in_display_p3(server, ops, spec):
    data = ultra_hdr(np.full_like(PIXELS, (0, 255, 0)), LEVELS, icc_profile=P3)
    result = ask(server, ops, data, {"top": RED} if "image" in ops[0] else None, spec).content
    assert opened(result).info["icc_profile"] == P3
    assert difference(decode(result)[96, 128], (0, 255, 0)).max() <= 2
    # That sRGB colour, by the matrices of CSS Color 4.
    assert difference(decode(result)[4, 4], (184, 50, 50)).max() <= 3


@pytest.mark.parametrize("output, has_map, warns", [
    ({}, False, False),
    ({"metadata": "icc"}, False, False),
    ({"metadata": "keep"}, True, False),
    ({"metadata": "keep", "format": "webp"}, False, True),
    ({"metadata": "keep", "format": "auto"}, False, True),
    ({"lossless": True}, True, False),
    ({"lossless": True, "hdr": False}, False, False),
    ({"lossless": True, "format": "webp"}, False, False),
    ({"hdr": True, "format": "auto"}, True, False),
    ({"hdr": True, "format": "png"}, False, True),
    ({"hdr": True, "quality": "auto", "progressive": True}, True, False)], ids=str)
def test_when_the_map_is_kept(server, output, has_map, warns):
    headers = {"Accept": "image/webp"}
    answer = server.transform(PHOTO, {"output": output}, headers=headers)
    assert (b"hdr-gain-map" in answer.content) == bool(map_file(answer.content)) == has_map
    assert warning(answer) == ("hdr_dropped" if warns else None)
    described = [server.transform(*each, path="/v1/info", headers=headers).json()["has_gain_map"]
                 for each in [(answer.content,), (PHOTO, {"ops": [{"op": "flip"}],
                                                          "output": output})]]
    assert described == [has_map] * 2


def test_hdr_changes_nothing_without_a_map(server):
    plain, on, off = jpeg(PIXELS, icc_profile=P3), *(f"?format=auto&hdr={n}" for n in (1, 0))
    answers = [server.post("/v1/transform" + query, data=data, headers={"Accept": "image/webp"})
               for query, data in [(on, plain), (off, plain), (on, PHOTO)]]
    assert answers[0].content == answers[1].content and not warning(answers[0])
    assert map_file(answers[2].content)


def test_max_bytes_counts_the_map(server):
    data = ultra_hdr(PIXELS, noise(96, 128, 1)[..., 0])
    result = ask(server, data=data, max_bytes=9000).content
    assert 7000 < len(result) <= 9000 and len(map_file(result)) > 3000
    assert_problem(server.transform(data, {"output": {"hdr": True, "max_bytes": 2500}}), 422,
                   code="max_bytes_unreachable")


@pytest.mark.parametrize("left, is_exact", [(0, True), (32, True), (8, False)])
def test_a_lossless_turn(server, left, is_exact):
    ops = [{"op": "crop", "x": left, "width": 192, "height": 192}, {"op": "rotate", "angle": 90}]
    there = ask(server, ops, lossless=True).content
    back = ask(server, [{"op": "rotate", "angle": 270}], there, lossless=True).content
    assert np.array_equal(decode(back), decode(PHOTO)[:, left:left + 192])
    errors = difference(decode(map_file(back)), decode(map_file(PHOTO))[:, left // 4:][:, :48])
    assert errors.max() == 0 if is_exact else errors.mean() < 1


def test_a_lossless_crop_leaves_nothing_in_the_map_s_last_blocks(server):
    levels = np.zeros_like(LEVELS)
    levels[:, 29:] = 255
    ops = [{"op": "crop", "x": 0, "width": 112, "height": 192}]
    file = bytearray(map_file(ask(server, ops, ultra_hdr(PIXELS, levels), lossless=True).content))
    # A wider frame header shows the whole of those blocks.
    width_at = file.rindex(b"\xff\xc0") + 8
    assert file[width_at] == 28
    file[width_at] = 32
    assert decode(bytes(file)).max() < 20


@pytest.mark.parametrize("preview", [b"", jpeg(LEVELS)], ids=bool)
def test_no_preview_survives_in_a_maker_note(server, preview):
    exif = opened(PHOTO).getexif()
    exif[0x8769] = {0x927c: b"Some maker\0" + preview}
    answer = ask(server, [{"op": "pixelate", "size": 32}], ultra_hdr(PIXELS, LEVELS, exif=exif),
                 metadata="keep")
    assert answer.content.count(b"\xff\xd8\xff") == 2
    assert (b"Some maker" in answer.content) == (not preview)
    assert warning(answer) == ("metadata_dropped" if preview else None)


def test_a_photo_in_strips(server):
    data = ultra_hdr(cv2.resize(PIXELS, (3600, 2400)), cv2.resize(LEVELS, (450, 300)))
    assert_map_follows(ask(server, [{"op": "flip"}], data).content, scale=8)


def test_a_map_is_held_to_the_pixel_limit():
    large = with_segments(jpeg(np.zeros((300, 400), np.uint8)), adobe_xmp())
    with Server("--max-pixels", 100000) as server:
        answer = ask(server, data=multi_picture(jpeg(PIXELS), large))
        assert warning(answer) == "hdr_dropped" and not map_file(answer.content)
