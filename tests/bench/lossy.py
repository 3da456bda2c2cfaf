"""Lossy formats at equal SSIMULACRA2, against sharp."""
import functools
import io
import math

import numpy as np
from PIL import Image

import inputs
from harness import encode
from measuring import CLIENT_CORE, pinned, report, timed
from peers import Request, Sharp, uncached_server

SCORE = 75
WIDTH = 800
PHOTOS = ["Dune", "Garden", "LadyBird", "TwoWings"]
DEFAULT, MOZJPEG = {}, {"mozjpeg": True}
# Our effort, or None for the default; sharp's settings; and the ratio of bytes to reach.
ROWS = {
    "JPEG": [(0, DEFAULT, None), (None, DEFAULT, 1), (None, MOZJPEG, 1), (7, MOZJPEG, 1)],
    "WebP": [(0, {"effort": 0}, None), (2, {"effort": 2}, None), (None, DEFAULT, 1),
             (None, {"smartSubsample": True}, None),
             (6, {"effort": 6, "smartSubsample": True}, None)],
    "AVIF": [(0, {"effort": 0}, None), (1, {"effort": 1}, None), (None, {"effort": 2}, None),
             (None, DEFAULT, None), (3, {"effort": 3}, None), (3, DEFAULT, 1 / 1.2)],
}
FIRST_QUALITY = {"JPEG": 80, "WebP": 82, "AVIF": 60}


@functools.cache
def pixels(name):
    photo = Image.open(inputs.BACKGROUNDS / f"mate/nature/{name}.jpg")
    return np.array(photo.resize((WIDTH, photo.height * WIDTH // photo.width), Image.LANCZOS))


def raw_layout(name):
    return {"width": WIDTH, "height": len(pixels(name)), "channels": 3}


def score(server, name, file):
    files = {"image": io.BytesIO(file), "reference": encode(pixels(name), compress_level=1)}
    return server.post("/v1/compare", files=files).json()["ssimulacra2"]


def at_score(request_at, score_of, quality):
    """Milliseconds and kilobytes at SCORE, interpolated between a quality on each side of it."""
    below = above = None
    while not (below and above):
        request = request_at(quality)
        times = [timed(request)()]
        times += [timed(request)() for _ in range(4 if times[0] < 100 else 0)]
        point = score_of(request.result), math.log(min(times)), math.log(len(request.result) / 1e3)
        below, above = (point, above) if point[0] < SCORE else (below, point)
        assert (below and above) or 1 < quality < 100, f"no quality scores {SCORE}"
        step = math.copysign(max(round(abs(SCORE - point[0])), 3), SCORE - point[0])
        quality = int(np.clip(quality + step, 1, 100))
    return [math.exp(np.interp(SCORE, (below[0], above[0]), (below[i], above[i]))) for i in (1, 2)]


def run():
    with uncached_server() as server, Sharp() as sharp, pinned(CLIENT_CORE):
        def ours(name, format, settings, quality):
            output = {"format": format, "quality": quality, **settings}
            return Request(server, pixels(name).tobytes(),
                           {"input": {"raw": raw_layout(name)}, "output": output})

        def theirs(name, format, settings, quality):
            return sharp.request(pixels(name).tobytes(),
                                 [[format, {"quality": quality, **settings}]],
                                 options={"raw": raw_layout(name)})

        @functools.cache
        def measure(side, title, *settings):
            return np.transpose([
                at_score(functools.partial(side, name, title.lower(), dict(settings)),
                         functools.partial(score, server, name), FIRST_QUALITY[title])
                for name in PHOTOS])

        for title, rows in ROWS.items():
            for effort, settings, target in rows:
                mine = measure(ours, title, *[("effort", effort)] * (effort is not None))
                others = measure(theirs, title, *settings.items())
                work = f"{title}, " + ("default" if effort is None else f"effort {effort}")
                peer = "sharp, " + (", ".join(key if value is True else f"{key} {value}"
                                              for key, value in settings.items()) or "default")
                report(work, mine[1], peer, others[1], target, "kB", cases=PHOTOS)
                report(work, mine[0], peer, others[0], cases=PHOTOS)
