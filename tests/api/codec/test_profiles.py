"""Embedded profiles."""
import io
import itertools
import struct
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image, ImageCms

from container_files import plain_png
from harness import decode, encode, noise
from image_files import (ADOBE_RGB, DISPLAY_P3, SRGB, converted, difference, grey_profile, icc,
                         opened, png, png_chunk, rgb_profile, rgba, save, scene, srgb_to_linear,
                         vips)
from tagged_files import directory

P3 = rgb_profile(DISPLAY_P3)


def coded(linear):
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= .0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - .055)


def in_srgb(linear, primaries):
    return coded(linear @ np.array(primaries) @ np.linalg.inv(SRGB))


def p3_in_srgb(pixels):
    return 255 * in_srgb(srgb_to_linear(pixels / 255), DISPLAY_P3)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_display_p3_becomes_srgb(server, format):
    data = encode(scene(), format, icc_profile=P3)
    result = opened(converted(server, data, format="png"))
    assert "icc_profile" not in result.info
    assert difference(np.array(result), p3_in_srgb(decode(data))).mean() < .5


def test_an_avif_that_names_its_primaries(server):
    tagged = vips(encode(scene(), icc_profile=P3), ".avif[Q=95,effort=0]")
    # The same box, holding codes for Display P3, sRGB's curve and BT.601's matrix at full range.
    at = tagged.index(b"colrrICC") + 4
    named = tagged[:at] + b"nclx" + struct.pack(">3HB", 12, 13, 6, 128) + tagged[at + 11:]
    result = decode(converted(server, named, format="png"))
    assert difference(result, p3_in_srgb(scene())).mean() < 2


def test_adobe_rgb_keeps_its_alpha(server):
    pixels = np.dstack([scene(), noise(40, 56, 1) | 1])
    data = encode(pixels, icc_profile=rgb_profile(ADOBE_RGB, 563 / 256))
    result = decode(converted(server, data))
    assert difference(result[..., :3], ADOBE_SCENE).mean() < .5
    assert np.array_equal(result[..., 3], pixels[..., 3])


EXIF_TAGS, INTEROP_TAGS, COLOR_SPACE = 0x8769, 0xa005, 0xa001
ADOBE_SCENE = 255 * in_srgb((scene() / 255) ** (563 / 256), ADOBE_RGB)


def camera_jpeg(space=0xffff, index=b"R03", **options):
    exif = (b"Exif\0\0II*\0\x08\0\0\0" + directory([(EXIF_TAGS, 4, 1, 26)])
            + directory([(COLOR_SPACE, 3, 1, space), (INTEROP_TAGS, 4, 1, 56)])
            + directory([(1, 2, 4, int.from_bytes(index, "little"))]))
    return encode(scene(), "JPEG", quality=100, subsampling=0, exif=exif, **options)


@pytest.mark.parametrize("marks, expected", [
    ({}, ADOBE_SCENE), ({"space": 2, "index": b"R98"}, ADOBE_SCENE), ({"index": b"R98"}, scene()),
    ({"space": 1}, scene()), ({"icc_profile": P3}, p3_in_srgb(scene()))])
def test_adobe_rgb_that_only_exif_names(server, marks, expected):
    result = decode(converted(server, camera_jpeg(**marks), format="png"))
    assert difference(result, expected).mean() < 1


@pytest.mark.parametrize("spec, marks", [
    ({}, (0xffff, "R03")), ({"lossless": True}, (0xffff, "R03")),
    ({"input": {"profile": False}}, (0xffff, "R03")),
    ({"ops": [{"op": "pad", "right": 8, "background": "#808080"}]}, (1, "R98"))])
def test_kept_exif_names_adobe_rgb_only_while_the_pixels_are(server, spec, marks):
    result = converted(server, camera_jpeg(), format="jpeg", metadata="keep",
                       **spec, **({} if "lossless" in spec else {"quality": 100}))
    exif = opened(result).getexif()
    assert (exif.get_ifd(EXIF_TAGS)[COLOR_SPACE], exif.get_ifd(INTEROP_TAGS)[1]) == marks
    again = decode(converted(server, result, format="png"))
    assert difference(again[:, :56], ADOBE_SCENE).mean() < 1.5


def code_points(primaries, transfer):
    return png_chunk(b"cICP", bytes([primaries, transfer, 0, 1]))


@pytest.mark.parametrize("before, profile_wins", [
    (png_chunk(b"sRGB", b"\0"), True), (png_chunk(b"PLTE", bytes(3)), True),
    (png_chunk(b"gAMA", bytes(4)), True), (code_points(2, 2), True), (code_points(1, 2), True),
    (code_points(2, 13), True), (code_points(200, 200), True), (code_points(1, 13), False)])
def test_only_known_code_points_overrule_a_png_s_profile(server, before, profile_wins):
    data = plain_png(scene(), before + png_chunk(b"iCCP", b"P3\0\0" + zlib.compress(P3)))
    expected = p3_in_srgb(scene()) if profile_wins else scene()
    assert difference(decode(converted(server, data)), expected).mean() < .5


def test_sixteen_bits_keep_their_precision(server):
    pixels = noise(8, 8, depth=16) // 4 + 20000
    data = png(8, 8, 16, 2, [row.astype(">u2").tobytes() for row in pixels],
               png_chunk(b"iCCP", b"P3\0\0" + zlib.compress(P3)))
    result = cv2.imdecode(np.frombuffer(converted(server, data), np.uint8), cv2.IMREAD_UNCHANGED)
    assert difference(result[..., ::-1], 257 * p3_in_srgb(pixels / 257)).max() < 30


@pytest.mark.parametrize("output", [{"format": "png"},
                                    {"format": "webp", "lossless": True, "metadata": "icc"}])
def test_a_grey_profile(server, output):
    data = encode(scene(1), "JPEG", icc_profile=grey_profile(1.5))
    result = rgba(converted(server, data, **output))[..., 0]
    assert difference(result, 255 * coded((decode(data) / 255) ** 1.5)).max() <= 1


@pytest.mark.parametrize("profile", [
    rgb_profile(SRGB), rgb_profile(SRGB, points=26),
    ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
    b"not a profile" * 20, P3[:300], grey_profile(1),
], ids=["v2", "compact", "v4", "junk", "cut", "for grey"])
def test_srgb_and_broken_profiles_change_nothing(server, profile):
    data = encode(noise(32, 32), "JPEG", icc_profile=profile)
    assert np.array_equal(decode(converted(server, data, format="png")), decode(data))


def press_profile():
    """A press whose cyan prints red, so that no other profile could give its colours."""
    corners = [(255 - 60 * (c + m + y) - 70 * k, 128 + 50 * c - 30 * m, 128 + 30 * y)
               for c, m, y, k in itertools.product((0, 1), repeat=4)]
    ramp = bytes(range(256))
    table = (b"mft1" + struct.pack(">4x4B9i", 4, 3, 2, 0, *(np.eye(3, dtype=int).ravel() << 16))
             + ramp * 4 + bytes(itertools.chain(*corners)) + ramp * 3)
    return icc(b"CMYK", {b"A2B0": table}, b"prtr", b"Lab ")


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_uses_its_profile(server, format):
    data = save(Image.fromarray(scene(4) // 2, "CMYK"), format, icc_profile=press_profile())
    expected = ImageCms.profileToProfile(opened(data), io.BytesIO(press_profile()),
                                         ImageCms.createProfile("sRGB"), outputMode="RGB")
    result = opened(converted(server, data, format="png", metadata="icc"))
    assert "icc_profile" not in result.info
    assert difference(np.array(result), expected).mean() < 1.5


@pytest.mark.parametrize("profile", [None, b"broken" * 40], ids=["none", "broken"])
def test_cmyk_without_a_usable_profile_is_taken_as_press_inks(server, profile):
    inks = np.array([[0, 0, 0, 0], [255, 0, 0, 0], [255] * 4], np.uint8)
    image = Image.fromarray(inks.repeat(16, 0)[None].repeat(16, 0), "CMYK")
    result = decode(converted(server, save(image, "JPEG", icc_profile=profile), format="png"))
    paper, cyan, black = result[8, 8::16]
    assert paper.min() >= 252 and black.max() <= 30
    assert difference(cyan, [0, 165, 230]).max() < 25


def test_cmyk_with_alpha_in_a_wide_row(server):
    data = vips(encode(scene(4, 2, 10400)), ".tif", "icc_transform", "cmyk")
    assert np.array_equal(decode(converted(server, data))[..., 3], scene(4, 2, 10400)[..., 3])


@pytest.mark.parametrize("format", ["jpeg", "png", "webp", "tiff"])
@pytest.mark.parametrize("metadata", ["icc", "keep"])
def test_a_kept_profile_leaves_the_pixels_alone(server, format, metadata):
    result = opened(converted(server, encode(scene(), icc_profile=P3), format=format,
                              metadata=metadata, quality=98))
    assert result.info["icc_profile"] == P3
    assert difference(np.array(result), scene()).mean() < 1.5


@pytest.mark.parametrize("format", ["avif", "jxl", "gif"])
def test_colours_survive_whether_or_not_the_format_takes_the_profile(server, format):
    result = converted(server, encode(scene(), icc_profile=P3), format=format, metadata="icc",
                       quality=95)
    shown = rgba(converted(server, result, format="png"))[..., :3]
    assert difference(shown, p3_in_srgb(scene())).mean() < 3.5
