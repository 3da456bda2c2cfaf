"""Requests in other formats, against sharp and libvips."""
import ctypes
import itertools

import numpy as np

import inputs
from gain_maps import map_file
from harness import decode
from measuring import CALLS, CLIENT_CORE, WORK_CORE, assert_same_file, pinned, race, report, timed
from peers import Request, Sharp, against_sharp, uncached_server
from thumbnails import resize, sharp_resize

SIZE_LIMIT = 1.05


def answer(request):
    request()
    return request.result


def fastest_png(sharp, file, call, our_size):
    """sharp's fastest request among its default, and the least level of each kind of filtering
    whose file is no more than SIZE_LIMIT times ours."""
    found = [sharp.request(file, [call])]
    for adaptive in False, True:
        requests = (sharp.request(file, [call, ["png", {"compressionLevel": level,
                                                        "adaptiveFiltering": adaptive}]])
                    for level in range(1, 7))
        found += itertools.islice((request for request in requests
                                   if len(answer(request)) <= SIZE_LIMIT * our_size), 1)
    return found[np.argmin(race(*map(timed, found), rounds=3))]


def assert_equal_pixels(*files):
    assert np.array_equal(*map(decode, files))


def png_rows(server, sharp):
    photos = {"5 MP photo": inputs.png_photo(), "2 MP photo": inputs.other_png_photo()}
    shot = {"screenshot": inputs.screenshot()}
    shrink = [resize(400)], sharp_resize(400), assert_same_file
    turn = [{"op": "rotate", "angle": 90}], ["rotate", 90], assert_equal_pixels
    quick_turn = {"ops": turn[0], "output": {"effort": 0}}, *turn[1:]
    for title, files, (spec, call, check), target in [
            ("PNG photos to 400-wide PNGs", photos, shrink, 1.3),
            ("a cut-out and a screenshot to 400-wide PNGs", {"cut-out": inputs.cutout(), **shot},
             shrink, 1),
            ("PNG photos, a quarter turn", photos, turn, 2),
            ("a screenshot, a quarter turn", shot, turn, 2),
            ("a screenshot, a quarter turn, with effort 0", shot, quick_turn, 1)]:
        cases = {}
        for name, path in files.items():
            ours = Request(server, path.read_bytes(), spec)
            cases[name] = ours, fastest_png(sharp, ours.body, call, len(answer(ours)))
        against_sharp(title, cases, target, check, size_limit=SIZE_LIMIT)


def animation_rows(server, sharp):
    gif = inputs.animation().read_bytes()
    for format, title in ("webp", "WebP"), ("gif", "GIF"):
        pair = (Request(server, gif, {"ops": [resize(240)], "output": {"format": format}}),
                sharp.request(gif, [sharp_resize(240), [format]], options={"animated": True}))
        against_sharp(f"a GIF of 24 frames to a 240-wide {title}", {"": pair},
                      check=lambda *files: assert_same_file(*files, detail_range=(0.9, 1.1)))


def heic_row(server):
    """sharp's own packages cannot decode HEIC. libvips runs in this process, without transport."""
    file = inputs.phone_heic().read_bytes()
    request, made = Request(server, file, [resize(800)]), ctypes.create_string_buffer(1 << 20)

    def by_libvips():
        with pinned(WORK_CORE):
            by_libvips.size = CALLS.bench_vips_thumbnail(made, len(made), file, len(file), 800)
    ours, theirs = race(timed(request), timed(by_libvips), rounds=3)
    assert_same_file(request.with_standard_tables(), made.raw[:by_libvips.size])
    report("12 MP HEIC to an 800-wide JPEG", ours, "libvips' thumbnail", theirs, 1)


def hdr_rows(server):
    """The photo is in sRGB, so that neither side converts colours. A ratio of 0.8 is a quarter more
    time."""
    specs = {"400 wide": [resize(400)], "1600 wide": [resize(1600)], "full size": [],
             "rotated": [resize(1600), {"op": "rotate", "angle": 7}]}
    for side, path, target in ("quarter", inputs.hdr_photo(), 0.8), \
                              ("half", inputs.fine_hdr_photo(), None):
        times = []
        for ops in specs.values():
            on, off = (Request(server, path.read_bytes(), {"ops": ops, "output": {"hdr": hdr}})
                       for hdr in (True, False))
            times.append(race(timed(on), timed(off)))
            assert map_file(on.result) and not map_file(off.result)
        with_map, without = zip(*times)
        report(f"12 MP JPEG, keeping a gain map of {side} its width", with_map, "without hdr",
               without, target, cases=list(specs))


def run():
    with uncached_server() as server, Sharp() as sharp, pinned(CLIENT_CORE):
        png_rows(server, sharp)
        animation_rows(server, sharp)
        heic_row(server)
        hdr_rows(server)
