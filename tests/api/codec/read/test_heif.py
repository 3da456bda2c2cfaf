"""The layouts of HEIC and AVIF files."""
import struct

import numpy as np
import pytest
from PIL import Image, ImageSequence

from container_files import (auxiliary, avifenc, box, find_box, heif, heif_enc, item_of, nclx,
                             run_tool)
from harness import assert_problem, decode, noise
from image_files import converted, deep, difference, opened, scene, srgb_to_linear

PHOTO = scene(3, 64, 96)
GREY = scene(1, 64, 96)
FADING = np.dstack([PHOTO, np.broadcast_to(np.linspace(80, 255, 96).astype(np.uint8), (64, 96))])
HEVC_ALPHA = auxiliary(b"urn:mpeg:hevc:2015:auxid:1")
AV1_ALPHA = auxiliary(b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha")


def read(server, data, **input):
    return decode(converted(server, data, input=input, format="png", depth=8))


def hevc(pixels, *properties):
    return item_of(heif_enc("", pixels), *properties)


def turned(turns, mirror):
    """The properties that say so, and what they make of PHOTO with GREY as its alpha."""
    steps, pixels = [box(b"irot", bytes([turns]))], np.rot90(np.dstack([PHOTO, GREY]), turns)
    if mirror is None:
        return steps, pixels
    return steps + [box(b"imir", bytes([mirror]))], np.flip(pixels, mirror)


def exif_item():
    exif = Image.Exif()
    exif[0x13b] = "Somebody"
    return b"Exif", struct.pack(">I", 6) + exif.tobytes(), []


@pytest.mark.parametrize("targets", [[1, 2], [2, 1]])
@pytest.mark.parametrize("urn", [b"urn:com:apple:photo:2020:aux:hdrgainmap",
                                 b"urn:mpeg:hevc:2015:auxid:2"])
def test_a_photo_from_ios_18(server, targets, urn):
    items = [hevc(PHOTO), (b"tmap", bytes(62), []), hevc(GREY, auxiliary(urn)), exif_item(),
             hevc(GREY, auxiliary(urn)), (b"mime", b"<x:xmpmeta>gain</x:xmpmeta>", []), hevc(PHOTO),
             hevc(GREY)]
    data = heif(items, [(b"dimg", 2, [1, 8]), (b"auxl", 3, targets), (b"cdsc", 4, targets),
                        (b"auxl", 5, [2]), (b"cdsc", 6, [2]), (b"thmb", 7, targets)])
    assert np.array_equal(read(server, data), read(server, heif(items[:1])))
    assert difference(read(server, data), PHOTO).mean() < 2
    answer = server.transform(data, {"output": {"format": "jpeg", "metadata": "keep"}})
    assert opened(answer.content).getexif()[0x13b] == "Somebody"
    # The tone map's data is all zeros, which describes no gain.
    assert b"gain" not in answer.content and answer.headers["X-Image-Warning"] == "hdr_dropped"


def test_alpha_that_a_tone_map_shares(server):
    data = heif([hevc(PHOTO), (b"tmap", bytes(62), []), hevc(GREY, HEVC_ALPHA)],
                [(b"dimg", 2, [1]), (b"auxl", 3, [1, 2])])
    assert difference(read(server, data)[..., 3], GREY).mean() < 1


def test_premultiplied_heic(server):
    stored = np.round(PHOTO * (FADING[..., 3:] / 255)).astype(np.uint8)
    data = heif([hevc(stored), hevc(FADING[..., 3], HEVC_ALPHA)],
                [(b"auxl", 2, [1]), (b"prem", 1, [2])])
    assert difference(read(server, data), FADING).mean() < 2


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("turns, mirror", [(1, None), (3, 0), (0, 1)])
@pytest.mark.parametrize("alpha_too", [False, True])
def test_heic_is_turned_and_then_mirrored_with_its_alpha(server, depth, turns, mirror, alpha_too):
    steps, expected = turned(turns, mirror)
    color, alpha = (heif_enc("", each if depth == 8 else deep(each)) for each in (PHOTO, GREY))
    data = heif([item_of(color, *steps), item_of(alpha, HEVC_ALPHA, *steps * alpha_too)],
                [(b"auxl", 2, [1])])
    assert difference(read(server, data), expected).mean() < 1.5


@pytest.mark.parametrize("depth", [8, 10])
def test_heic_grey_spans_the_full_range(server, depth):
    ramp = np.broadcast_to(np.arange(256), (64, 256))
    stored = ramp * 219 / 255 + 16
    coded = heif_enc("", stored.round().astype(np.uint8) if depth == 8
                     else (stored * 256).astype(np.uint16))
    data = heif([item_of(coded, nclx(1, 13, full_range=False))])
    assert difference(read(server, data)[..., 0], ramp).max() <= 2


def test_a_turned_avif_ignores_auto_orient(server):
    for depth in 8, 10:
        item = item_of(avifenc(f"-y 444 -d {depth}", PHOTO), nclx(1, 13), box(b"irot", b"\1"))
        result = read(server, heif([item], brand=b"avif"), auto_orient=False)
        assert difference(result, np.rot90(PHOTO)).max() <= 2


def test_the_colours_are_the_primary_picture_s(server):
    """Not those of the first `colr` box in the file."""
    first, second = hevc(PHOTO), hevc(PHOTO, nclx(1, 8))
    data = heif([first, second])
    assert difference(read(server, data), PHOTO).mean() < 2
    assert difference(srgb_to_linear(read(server, data, frames=1) / 255) * 255, PHOTO).mean() < 2
    assert difference(read(server, data, frames=1, profile=False), PHOTO).mean() < 2


@pytest.mark.parametrize("kind, word", [(b"vvc1", "VVC"), (b"j2k1", "JPEG 2000"),
                                        (b"unci", "uncompressed")])
def test_another_coding_is_named(server, kind, word):
    data = heif([(kind, *hevc(PHOTO)[1:])], brand=b"mif1")
    assert_problem(server.transform(data), 422, word, code="unsupported_image")


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [None, 0, 1])
def test_avif_is_turned_and_then_mirrored_with_its_alpha(server, turns, mirror):
    steps, expected = turned(turns, mirror)
    kind, coded, properties = item_of(avifenc("-y 444", PHOTO), nclx(1, 13))
    # As early encoders did, the steps come first and are not given for the alpha.
    data = heif([(kind, coded, steps + properties), item_of(avifenc("-y 400", GREY), AV1_ALPHA)],
                [(b"auxl", 2, [1])], b"avif")
    assert difference(read(server, data), expected).max() <= 2


@pytest.mark.parametrize("crop, shown", [
    ((31, 1, 21, 1, -65, 2, -43, 2), np.s_[:21, :31]),
    # Chromium shows the whole picture for a crop elsewhere, or of half pixels.
    ((30, 1, 20, 1, 0, 1, 0, 1), np.s_[:]),
    ((61, 2, 20, 1, -33, 1, -22, 1), np.s_[:]),
    ((30, 0, 20, 1, -33, 1, -22, 1), np.s_[:]),
])
def test_avif_crop(server, crop, shown):
    item = item_of(avifenc("-y 444", PHOTO), nclx(1, 13), box(b"clap", struct.pack(">8i", *crop)))
    assert difference(read(server, heif([item], brand=b"avif")), PHOTO[shown]).max() <= 2


@pytest.mark.parametrize("options", ["-y 400 -r limited", "-y 400 -r limited -d 10", "-y 400 -d 12",
                                     "-y 420 -r limited --cicp 1/1/1"])
def test_avif_grey_spans_the_full_range(server, options):
    ramp = np.broadcast_to(np.arange(256, dtype=np.uint8)[:, None], (8, 256, 3))
    assert difference(read(server, avifenc(options, ramp)), ramp).max() <= 1


@pytest.mark.parametrize("depth", [8, 10])
def test_premultiplied_avif(server, depth):
    data = avifenc(f"-y 444 -p -d {depth}", FADING)
    assert difference(read(server, data), FADING).max() <= 5


def test_avif_with_a_table_of_properties_for_each_item(server):
    data = heif([item_of(avifenc("-y 444", PHOTO), nclx(1, 13)),
                 item_of(avifenc("-y 400", GREY), AV1_ALPHA)], [(b"auxl", 2, [1])], b"avif", True)
    assert difference(read(server, data), np.dstack([PHOTO, GREY])).max() <= 2


@pytest.mark.parametrize("options", ["-d 8", "-d 8 -y 422", "-d 8 -r limited", "-d 10",
                                     "-d 10 -g 1x2"])
def test_subsampled_avif_has_no_seams(server, options):
    """Against libavif's own tool, which converts the picture in one piece."""
    data = avifenc(f"-y 420 {options}", noise(200, 64))
    assert difference(read(server, data), avifdec(data)).max() <= 3
    part = converted(server, data, [{"op": "crop", "x": 5, "y": 63, "width": 20, "height": 70}],
                     format="png", depth=8)
    assert np.array_equal(decode(part), read(server, data)[63:133, 5:25])


def avifdec(data):
    return decode(run_tool("avifdec -d 8 {0} {out}.png", data, suffix=".avif"))


def test_every_picture_of_a_collection_has_smooth_chroma(server):
    files = [avifenc("-y 420", noise(64, 64, seed=seed)) for seed in (1, 2)]
    data = heif([item_of(each, nclx(1, 13)) for each in files], brand=b"avif")
    for index, each in enumerate(files):
        assert difference(read(server, data, frames=index), avifdec(each)).max() <= 3


def grid_item(columns, width, height):
    return (b"grid", struct.pack(">3xB2H", columns - 1, width, height),
            [box(b"ispe", struct.pack(">4x2I", width, height)), nclx(1, 13)])


@pytest.mark.parametrize("order", [[2, 3, 4], [4, 3, 2], [3, 4, 2]])
def test_tiles_lie_in_the_order_of_their_references(server, order):
    files = {number: avifenc("-y 420", noise(64, 64, seed=number)) for number in (2, 3, 4)}
    data = heif([grid_item(3, 192, 64), *map(item_of, files.values())], [(b"dimg", 1, order)],
                b"avif")
    for tile, number in zip(np.hsplit(read(server, data), 3), order):
        # At its sides, a tile's chroma is interpolated with its neighbours'.
        assert difference(tile, avifdec(files[number]))[:, 1:-1].max() <= 3


@pytest.mark.parametrize("on_tiles", [False, True])
def test_the_alpha_of_a_grid(server, on_tiles):
    alphas = [GREY, 255 - GREY]
    colors = [item_of(avifenc("-y 444", each), nclx(1, 13)) for each in (PHOTO, PHOTO[::-1])]
    items = [grid_item(2, 192, 64), *colors,
             *(item_of(avifenc("-y 400", each), AV1_ALPHA) for each in alphas)]
    links = [(b"auxl", 4, [2]), (b"auxl", 5, [3])]
    if not on_tiles:
        kind, layout, properties = grid_item(2, 192, 64)
        items.append((kind, layout, [properties[0], AV1_ALPHA]))
        links = [(b"dimg", 6, [5, 4]), (b"auxl", 6, [1])]
    data = heif(items, [(b"dimg", 1, [3, 2]), *links], b"avif")
    expected = np.dstack([np.hstack([PHOTO[::-1], PHOTO]), np.hstack(alphas[::-1])])
    assert difference(read(server, data), expected).max() <= 2


def test_a_picture_from_an_avif_collection(server):
    data = heif([item_of(avifenc("-y 444 -d 10", pixels), nclx(1, 13))
                 for pixels in (PHOTO, PHOTO[::-1, :50])], brand=b"avif")
    assert difference(read(server, data), PHOTO).max() <= 2
    assert difference(read(server, data, frames=1), PHOTO[::-1, :50]).max() <= 2
    assert_problem(server.transform(data, {"input": {"frames": 2}}), 422, code="no_such_frame")


FRAMES = [np.roll(FADING, 20 * i, axis=1) for i in range(3)]


def test_an_avif_sequence_animates(server):
    data = avifenc("-y 444 --timescale 30 --duration 2", *FRAMES)
    result = opened(converted(server, data, format="webp", lossless=True))
    frames = [(np.array(frame), frame.info["duration"]) for frame in ImageSequence.Iterator(result)]
    assert [delay for _, delay in frames] == [67, 66, 67] and result.info["loop"] == 0
    assert difference([pixels for pixels, _ in frames], FRAMES).max() <= 2
    assert difference(read(server, data, frames=2), FRAMES[2]).max() <= 2


@pytest.mark.parametrize("repeats, length, plays", [(0, 300, 1), (1, 900, 3), (1, 2 ** 64 - 1, 0)])
def test_how_often_a_sequence_plays(server, repeats, length, plays):
    data = avifenc("-y 444 --timescale 1000 --duration 100", *(each[..., :3] for each in FRAMES))
    movie, track, header = (find_box(data, kind) for kind in (b"moov", b"trak", b"tkhd"))
    edits = box(b"edts", box(b"elst", struct.pack(">2I2QI", 1 << 24 | repeats, 1, 300, 0, 1 << 16)))
    remade = box(b"trak", header[:36], struct.pack(">Q", length), header[44:], edits,
                 find_box(track, b"mdia"))
    # The new box goes at the end, so that the coded data stays where it is.
    data = data.replace(b"moov", b"free") + box(b"moov", find_box(movie, b"mvhd"), remade)
    assert opened(converted(server, data, format="webp")).info["loop"] == plays


def other_track(kind, track):
    """Made from the alpha track of a sequence."""
    if kind == "depth":
        return track.replace(b"auxiliary:alpha", b"auxiliary:depth")
    header = find_box(track, b"tkhd")
    sizeless = track.replace(header, header[:-8] + bytes(8)).replace(b"tref", b"free")
    return sizeless.replace(b"av01", b"mp4a").replace(b"auxv", kind.encode())


@pytest.mark.parametrize("kind", ["soun", "text", "depth"])
@pytest.mark.parametrize("has_alpha", [False, True])
def test_other_tracks_are_passed_over(server, kind, has_alpha):
    data = avifenc("-y 444 --timescale 30 --duration 2", *FRAMES)
    movie = find_box(data, b"moov")
    color = find_box(movie, b"trak")
    alpha = find_box(movie.replace(color, b""), b"trak")
    data = data.replace(b"moov", b"free") + box(
        b"moov", find_box(movie, b"mvhd"), other_track(kind, alpha), color, alpha * has_alpha)
    assert difference(read(server, data, frames=2), FRAMES[2][..., :3 + has_alpha]).max() <= 2


@pytest.mark.parametrize("handler, frames, warning", [
    (b"pict", 3, "frames_dropped"), (b"vide", 3, "frames_dropped"), (b"pict", 1, None),
    (b"soun", 3, None)])
def test_an_animated_heic_says_that_it_became_a_still(server, handler, frames, warning):
    sizes = box(b"stsz", struct.pack(">4x2I", 100, frames))
    data = heif([hevc(PHOTO)]) + box(b"moov", box(b"trak", box(
        b"mdia", box(b"hdlr", bytes(8), handler, bytes(13)), box(b"minf", box(b"stbl", sizes)))))
    assert server.transform(data).headers.get("X-Image-Warning") == warning
    assert "X-Image-Warning" not in server.transform(data, {"input": {"frames": 0}}).headers


def test_a_sequence_that_does_not_name_its_colours_has_the_range_of_video(server):
    levels = np.broadcast_to(np.array([16, 126, 235], np.uint8).repeat(8)[:, None], (8, 24, 3))
    data = avifenc("-y 444", levels, levels).replace(b"colr", b"skip")
    assert difference(read(server, data, frames=0)[0, ::8, 0], [0, 128, 255]).max() <= 1


def test_a_sequence_that_names_the_full_range_has_it(server):
    levels = np.broadcast_to(np.array([16, 126, 235], np.uint8).repeat(8)[:, None], (8, 24, 3))
    data = avifenc("-y 444 -r full", levels, levels)
    assert difference(read(server, data, frames=0)[..., :3], levels).max() <= 1


def test_a_matrix_that_cannot_be_undone_is_named(server):
    data = heif([item_of(avifenc("-y 444", PHOTO), nclx(9, 16, matrix=14))], brand=b"avif")
    assert_problem(server.transform(data), 422, "matrix coefficients 14", code="unsupported_image")


@pytest.mark.parametrize("nested", [False, True])
def test_a_flood_of_boxes_is_refused_before_libheif_lists_them(server, nested):
    def padded(count):
        empty = box(b"free") * count
        return heif([hevc(PHOTO, empty)]) if nested else heif([hevc(PHOTO)]) + empty

    assert read(server, padded(20)).shape == PHOTO.shape
    assert_problem(server.transform(padded(50_000), {}), 422, "boxes", code="unsupported_image")
