"""The ways in which files hold a gain map, and XMP that points at other parts of a file."""
import io
import struct
import xml.etree.ElementTree as ElementTree
import zipfile

import numpy as np
import pytest

from container_files import auxiliary, avifenc, box, heif, heif_enc, item_of, nclx
from gain_maps import (ANNOUNCEMENT, HDRGM, ISO, USUAL, adobe_xmp, apple_xmp, directory_of,
                       iso_block, jpeg, map_file, multi_picture, packet, stops_from, stops_of,
                       ultra_hdr, with_segments, xmp_of)
from harness import decode
from image_files import ADOBE_RGB, opened, rgb_profile, scene
from tagged_files import directory

PIXELS = scene(3, 128, 192)
LEVELS = np.uint8(np.add.outer(np.linspace(0, 80, 64), np.linspace(0, 175, 96)))
BASE, MAP = jpeg(PIXELS), jpeg(LEVELS)
COLORED = {**USUAL, "GainMapMin": [-1, -0.5, 0], "Gamma": [1, 0.5, 2]}
APPLE = auxiliary(b"urn:com:apple:photo:2020:aux:hdrgainmap")
SAMSUNG = auxiliary(b"urn:com:samsung:photo:2024:aux:hdrgainmap")


def keep(server, data, **output):
    answer = server.transform(data, {"output": {"format": "jpeg", "hdr": True, "quality": 95,
                                                **output}})
    assert answer.status_code == 200, answer.text
    return answer.content, answer.headers.get("X-Image-Warning")


def assert_gain(server, data, expected):
    result, warning = keep(server, data)
    assert not warning and abs(stops_of(result) - expected).mean() < 0.025
    return result


def apple_stops(headroom):
    level = np.atleast_3d(LEVELS) / 255
    share = np.where(level < 0.081, level / 4.5, ((level + 0.099) / 1.099) ** (1 / 0.45))
    return np.log2(1 + (headroom - 1) * share)


@pytest.mark.parametrize("params", [USUAL, COLORED], ids=["grey", "colour"])
@pytest.mark.parametrize("form", ["xmp", "iso", "iso with one denominator", "iso over xmp"])
def test_descriptions(server, params, form):
    xmp = {"xmp": adobe_xmp(params), "iso over xmp": adobe_xmp({"GainMapMax": 1})}.get(form)
    iso = form != "xmp" and iso_block(params, 0x48 if "denominator" in form else 0x40)
    assert_gain(server, multi_picture(BASE, with_segments(MAP, xmp, iso)),
                stops_from(LEVELS, params))


def test_a_map_after_other_pictures_or_without_an_index(server):
    described = with_segments(MAP, adobe_xmp())
    for data in (multi_picture(BASE, jpeg(255 - LEVELS), described) + b"a video",
                 with_segments(BASE, ANNOUNCEMENT) + described):
        assert_gain(server, data, stops_from(LEVELS))


def test_a_map_keeps_primaries_of_its_own(server):
    profile = rgb_profile(ADOBE_RGB, 2.2)
    data = multi_picture(BASE, with_segments(jpeg(np.dstack([LEVELS] * 3), icc_profile=profile),
                                             iso=iso_block(flags=0)))
    written = map_file(assert_gain(server, data, stops_from(LEVELS)))
    assert opened(written).info["icc_profile"] == profile
    assert written[written.index(ISO) + len(ISO) + 4] == 0


def apple_exif(tag33, tag48):
    note = b"Apple iOS\0\0\1MM" + struct.pack(">H2H2I2H2I4x4i", 2, 33, 10, 1, 44, 48, 10, 1, 52,
                                              round(tag33 * 1000), 1000, round(tag48 * 1000), 1000)
    return (b"Exif\0\0II*\0\x08\0\0\0" + directory([(0x8769, 4, 1, 26)])
            + directory([(0x927c, 7, len(note), 44)]) + note)


@pytest.mark.parametrize("tags, headroom, stops", [
    ((1.5, 0), 4, 2), ((1.5, 0.005), None, 2.65), ((1.5, 2), None, 1.697),
    ((0.8, 0.005), None, 1.7), ((0.8, 2), None, 1.399)])
def test_apple_s_jpegs(server, tags, headroom, stops):
    data = multi_picture(jpeg(PIXELS, exif=apple_exif(*tags)),
                         with_segments(MAP, apple_xmp(headroom)))
    assert_gain(server, data, apple_stops(2 ** stops))
    assert abs(stops_of(keep(server, data, lossless=True)[0]) - apple_stops(2 ** stops)).max() < 0.1


def hevc(pixels, *properties):
    return item_of(heif_enc("", pixels), *properties)


@pytest.mark.parametrize("kind, xmp, expected", [(APPLE, apple_xmp(5), apple_stops(5)),
                                                 (SAMSUNG, adobe_xmp(), stops_from(LEVELS))],
                         ids=["Apple", "Samsung"])
def test_an_auxiliary_image(server, kind, xmp, expected):
    levels = LEVELS if kind == APPLE else np.dstack([LEVELS] * 3)
    data = heif([hevc(PIXELS), hevc(levels, kind), (b"mime", xmp, [])],
                [(b"auxl", 2, [1]), (b"cdsc", 3, [2])])
    assert decode(map_file(assert_gain(server, data, expected))).shape == levels.shape


TURN = box(b"irot", b"\1")
TONE_MAP = b"tmap", b"\0" + iso_block(), []


@pytest.mark.parametrize("levels, own", [(LEVELS, [TURN]), (LEVELS, []), (np.rot90(LEVELS), [])],
                         ids=["turned alike", "not marked", "stored upright"])
def test_a_tone_map_item(server, levels, own):
    data = heif([hevc(PIXELS, TURN), hevc(levels, *own), TONE_MAP], [(b"dimg", 3, [1, 2])])
    assert_gain(server, data, stops_from(np.rot90(LEVELS)))


def test_variants_of_a_heic(server):
    data = heif([hevc(PIXELS), hevc(LEVELS), TONE_MAP], [(b"dimg", 3, [1, 2])])
    variants = [{"ops": [{"op": "rotate", "angle": -90 * turns}]} for turns in range(3)]
    answer = server.transform(data, {"variants": variants, "output": {"hdr": True}},
                              headers={"Accept": "application/zip"})
    files = zipfile.ZipFile(io.BytesIO(answer.content))
    for turns in range(3):
        stops = stops_of(files.read(f"{turns}.jpg"))
        assert abs(stops - stops_from(np.rot90(LEVELS, turns))).mean() < 0.025


def test_a_tone_map_item_in_an_avif(server):
    items = [item_of(avifenc("", PIXELS)), item_of(avifenc("-y 400", LEVELS), nclx(2, 2))]
    assert_gain(server, heif([*items, TONE_MAP], [(b"dimg", 3, [1, 2])], b"avif"),
                stops_from(LEVELS))


def damaged(kind):
    described = with_segments(MAP, adobe_xmp())
    whole = ultra_hdr(PIXELS, LEVELS)
    at = described.index(b"\xff\xc0") + 5
    return {
        "cut": lambda: whole[:-200],
        "gone": lambda: whole[:whole.rindex(b"\xff\xd8")],
        "huge": lambda: multi_picture(BASE, described[:at] + b"\x30" * 4 + described[at + 4:]),
        "bad tables": lambda: multi_picture(BASE, described.replace(b"\xff\xdb", b"\xff\xfe")),
        "no gamma": lambda: ultra_hdr(PIXELS, LEVELS, {**USUAL, "Gamma": 0}),
        "backward": lambda: multi_picture(BASE, with_segments(
            MAP, adobe_xmp(more='g:BaseRenditionIsHDR="True"'))),
        "no headroom": lambda: multi_picture(BASE, with_segments(MAP, apple_xmp())),
        "no item": lambda: heif([hevc(PIXELS), TONE_MAP], [(b"dimg", 2, [1, 7])]),
        "bad HEVC": lambda: heif([hevc(PIXELS), (b"hvc1", b"\0\0\0\2ab", hevc(LEVELS)[2]),
                                  TONE_MAP], [(b"dimg", 3, [1, 2])]),
    }[kind]()


@pytest.mark.parametrize("kind", ["cut", "gone", "huge", "bad tables", "no gamma", "backward",
                                  "no headroom", "no item", "bad HEVC"])
def test_a_damaged_map_costs_only_the_map(server, kind):
    data = damaged(kind)
    result, warning = keep(server, data, metadata="keep")
    assert warning == "hdr_dropped" and not map_file(result) and HDRGM.encode() not in result
    plain, warning = keep(server, data, hdr=False)
    assert np.array_equal(decode(result), decode(plain)) and not warning


CAMERA = 'xmlns:c="http://ns.google.com/photos/1.0/camera/" c:BurstID="café"'


@pytest.mark.parametrize("attributes, elements, gone", [
    (f'{CAMERA} c:MotionPhoto="1"', directory_of("Primary", "GainMap", "MotionPhoto"), b"Motion"),
    (CAMERA, "<c:MicroVideoOffset>9</c:MicroVideoOffset>", b"MicroVideo"),
    (CAMERA, directory_of("Primary", "Depth"), b"Depth"),
    (f'{CAMERA} xmlns:n="http://ns.adobe.com/xmp/note/" n:HasExtendedXMP="A"', "", b"Extended"),
], ids=["motion", "micro", "depth", "extended"])
def test_xmp_points_at_nothing_that_is_gone(server, attributes, elements, gone):
    data = ultra_hdr(PIXELS, LEVELS, xmp=packet(attributes, elements) + b"\0")
    result, warning = keep(server, data, metadata="keep")
    assert warning == "metadata_dropped" and map_file(result)
    kept = xmp_of(result)
    assert gone not in kept and "café".encode() in kept
    assert len(ElementTree.fromstring(kept).findall(".//{*}Directory")) == 1


def test_a_map_that_is_left_out_is_reported_once(server):
    data = ultra_hdr(PIXELS, LEVELS)
    for data, output, expected in [(data, {"hdr": False}, "metadata_dropped"),
                                   (data, {"format": "png"}, "hdr_dropped"),
                                   (with_segments(BASE, ANNOUNCEMENT), {}, "metadata_dropped")]:
        result, warning = keep(server, data, metadata="keep", **output)
        assert warning == expected and b"hdr-gain-map" not in result and b"GainMap" not in result


def test_xmp_without_room_gives_way_to_the_map(server):
    data = ultra_hdr(PIXELS, LEVELS, xmp=packet() + b" " * 65200)
    result, warning = keep(server, data, metadata="keep")
    assert warning == "metadata_dropped" and b"GainMap" in xmp_of(result)
