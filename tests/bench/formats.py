"""Requests in other formats, against sharp and libvips."""
import ctypes
import json
import subprocess
import tempfile

import inputs
from harness import decode
from measuring import (CALLS, CLIENT_CORE, WORK_CORE, assert_same_file, assert_same_picture, pinned,
                       psnr, race, registered, report, timed)
from peers import Request, Sharp, against_sharp, uncached_server
from thumbnails import resize, sharp_resize

SIZE_LIMIT = 1.05
CODED_PHOTOS = ["2.3 MP 4:2:0", "4.1 MP 4:2:0", "4.9 MP 4:2:2", "20 MP 4:2:2"]


def png_rows(server, sharp):
    photos = {"5 MP photo": inputs.png_photo(), "2 MP photo": inputs.other_png_photo()}
    shot = {"screenshot": inputs.screenshot()}
    for title, files, op, call, target in [
            ("PNG photos to 400-wide PNGs", photos, resize(400), sharp_resize(400), 1.3),
            ("a cut-out and a screenshot to 400-wide PNGs", {"cut-out": inputs.cutout(), **shot},
             resize(400), sharp_resize(400), 1),
            ("PNG photos and a screenshot, a quarter turn", {**photos, **shot},
             {"op": "rotate", "angle": 90}, ["rotate", 90], 2)]:
        cases = {name: (Request(server, path.read_bytes(), [op]),
                        sharp.request(path.read_bytes(), [call])) for name, path in files.items()}
        against_sharp(title, cases, target, sized=True, size_limit=SIZE_LIMIT)


def pixels(file):
    if file[4:8] != b"ftyp":
        return decode(file)
    with tempfile.NamedTemporaryFile(suffix=".avif") as avif, \
            tempfile.NamedTemporaryFile(suffix=".y.png") as png:
        avif.write(file)
        avif.flush()
        subprocess.run(["avifdec", "--png-compress", "0", avif.name, png.name], check=True,
                       capture_output=True)
        return decode(png.read())


def assert_same_pixels(*files):
    assert_same_picture(*registered(*map(pixels, files)), 27)


def answer(request):
    request()
    return request.result


def best_settings(server, sharp, photo, format):
    """sharp's least effort that gives our default's PSNR in a file that is no more than SIZE_LIMIT
    times ours, or its default effort. Each side is measured against its own unencoded picture."""
    ours = [answer(Request(server, photo, {"ops": [resize(800)], "output": {"format": each}}))
            for each in ("png", format)]
    wanted = psnr(*map(pixels, ours))
    exact = answer(sharp.request(photo, [sharp_resize(800), ["png"]]))
    for effort in range(5):
        low, high, found = 20, 100, None
        while low < high:
            settings = {"quality": (low + high) // 2, "effort": effort,
                        **({"chromaSubsampling": "4:2:0"} if format == "avif" else {})}
            file = answer(sharp.request(exact, [[format, settings]]))
            if psnr(pixels(exact), pixels(file)) >= wanted - 0.05:
                high, found = settings["quality"], (settings, len(file))
            else:
                low = settings["quality"] + 1
        if found and found[1] <= SIZE_LIMIT * len(ours[1]):
            break
    return found[0]


def coded_row(server, sharp, format, title):
    """The search for sharp's settings is slow, so it is kept until our file changes."""
    cases = {}
    for name in CODED_PHOTOS:
        photo = inputs.photos()[name].read_bytes()
        spec = {"ops": [resize(800)], "output": {"format": format}}
        kept = inputs.KEPT / f"{name} {format} {len(answer(Request(server, photo, spec)))}.json"
        if not kept.exists():
            kept.write_text(json.dumps(best_settings(server, sharp, photo, format)))
        calls = [sharp_resize(800), [format, json.loads(kept.read_text())]]
        cases[name] = Request(server, photo, spec), sharp.request(photo, calls)
    against_sharp(f"four JPEGs to 800-wide {title}, at equal PSNR", cases, sized=True,
                  check=assert_same_pixels)


def animation_rows(server, sharp):
    gif = inputs.animation().read_bytes()
    for format, title in ("webp", "WebP"), ("gif", "GIF"):
        pair = (Request(server, gif, {"ops": [resize(240)], "output": {"format": format}}),
                sharp.request(gif, [sharp_resize(240), [format]], options={"animated": True}))
        against_sharp(f"a GIF of 24 frames to a 240-wide {title}", {"": pair}, sized=True)


def heic_row(server):
    """sharp's own packages cannot decode HEIC. libvips runs in this process, without transport."""
    file = inputs.phone_heic().read_bytes()
    request, made = Request(server, file, [resize(800)]), ctypes.create_string_buffer(1 << 20)

    def by_libvips():
        with pinned(WORK_CORE):
            by_libvips.size = CALLS.bench_vips_thumbnail(made, len(made), file, len(file), 800)
    ours, theirs = race(timed(request), timed(by_libvips), rounds=3)
    assert_same_file(request.result, made.raw[:by_libvips.size])
    report("12 MP HEIC to an 800-wide JPEG", ours, "libvips' thumbnail", theirs, 1)


def run():
    with uncached_server() as server, Sharp() as sharp, pinned(CLIENT_CORE):
        png_rows(server, sharp)
        coded_row(server, sharp, "webp", "WebP")
        coded_row(server, sharp, "avif", "AVIF")
        animation_rows(server, sharp)
        heic_row(server)
