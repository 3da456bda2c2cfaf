"""Many clients, some of them bad, and an engine that keeps dying: every answer is right, and
nothing piles up."""
import collections
import contextlib
import http.client
import itertools
import os
import random
import signal
import socket
import struct
import sys
import time

import urllib3

from harness import Server
from load import (MEGABYTE, at_once, descriptors_of, memory_of, path_of, photo, repeating,
                  right_answer, rotation)
from wire import Wire, await_metric, engine_pid, metric, wait_until

CLIENTS = 64
# Small, so that the cache is full, and evicting, before memory is first measured.
CACHE_SIZE = "4M"
Case = collections.namedtuple("Case", "path body headers status expected")


def as_form(image):
    body, kind = urllib3.encode_multipart_formdata({"image": ("image", image)})
    return body, [f"Content-Type: {kind}"]


def good_cases():
    images = [photo(size, format) for size, format in [
        (400_000, "JPEG"), (60_000, "JPEG"), (50_000, "PNG"), (60_000, "WEBP"), (30_000, "GIF"),
        (40_000, "TIFF"), (20_000, "BMP")]]
    corners = [["10%", "5%"], ["90%", "15%"], ["95%", "90%"], ["5%", "80%"]]
    edits = [
        [{"op": "resize", "width": 120}],
        [{"op": "resize", "width": 90, "height": 90, "fit": "cover", "gravity": "attention"}],
        rotation(7)["ops"],
        [{"op": "perspective", "from": corners, "width": 160, "height": 120}],
        [{"op": "remap", "x": "x + 4*sin(y/9)", "y": "y"}, {"op": "resize", "width": 150}],
        [{"op": "resize", "width": 200}, {"op": "text", "text": "soak"}],
    ]
    formats = itertools.cycle(["jpeg", "png", "jpeg", "webp", "tiff"])
    for index, (image, ops) in enumerate(itertools.product(images, edits)):
        spec = {"ops": ops, "output": {"format": next(formats)}}
        body, headers = as_form(image) if index % 2 else (image, [])
        yield Case(path_of(spec), body, headers, 200, right_answer(spec, image))


def bad_cases():
    image, path = photo(60_000), "/v1/transform"
    form, form_headers = as_form(image)
    return [
        Case(path, image[:len(image) // 2], [], 422, "truncated_image"),
        Case(path, photo(50_000, "PNG")[:5000], [], 422, "truncated_image"),
        Case(path, b"not a picture" * 999, [], 415, "unsupported_format"),
        Case(path, b"P5 90000 90000 255 ", [], 422, "truncated_image"),
        Case(path, bytes(MEGABYTE + 1), [], 413, "upload_too_large"),
        Case(path, form[:-20], form_headers, 400, "malformed_multipart"),
        Case(path + "?spec=%7B", image, [], 400, "malformed_json"),
        Case(path + "?w=90000&h=90000&fit=fill", image, [], 413, "too_many_pixels"),
        Case(path_of([{"op": "rotate", "angel": 7}]), image, [], 422, "unknown_argument"),
        Case("/nowhere", image, [], 404, "not_found"),
    ]


def freshened(case, chance):
    """Bytes after the end of a file or in a part of their own change the key, not the picture."""
    salt = b"%x" % chance.getrandbits(64)
    if not case.headers:
        return case._replace(body=case.body + salt)
    closing = case.body[case.body.rindex(b"\r\n--"):]
    part = b'\r\nContent-Disposition: form-data; name="unused"\r\n\r\n' + salt
    return case._replace(body=case.body[:-len(b"--\r\n")] + part + closing)


def abandon(server, case, chance):
    """Leaves in the middle of the upload, of the job or of the answer, politely or by a reset."""
    with Wire(server) as wire:
        when = chance.choice(["upload", "job", "answer"])
        sent = chance.randrange(len(case.body)) if when == "upload" else None
        wire.begin(case.path, len(case.body), *case.headers).send(case.body[:sent])
        if when == "answer":
            wire.socket.recv(100)
        if chance.random() < 0.5:
            wire.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def ask(wire, case):
    """What became of the request, and whether the connection can be used again."""
    try:
        answer = wire.begin(case.path, len(case.body), *case.headers).send(case.body).answer()
    except (OSError, http.client.HTTPException) as failure:
        print(f"{case.path}: {failure!r}", file=sys.stderr)
        return "wrong", False
    got = answer.content if answer.status_code == 200 else answer.json()["code"]
    if (answer.status_code, got) != (case.status, case.expected):
        print(f"{case.path}: {answer.status_code} {got[:60]!r}", file=sys.stderr)
        return "wrong", False
    return answer.headers.get("X-Cache", "refused"), answer.headers["Connection"] != "close"


def play(server, good, bad, seeds):
    """Sends a request for each seed, and counts what became of them."""
    def client(number):
        outcomes, wire = [], None
        with contextlib.ExitStack() as wires:
            for chance in map(random.Random, seeds[number::CLIENTS]):
                kind, case = chance.random(), chance.choice(good)
                if kind < 0.05:
                    abandon(server, freshened(case, chance), chance)
                    outcomes.append("abandoned")
                    continue
                case = (chance.choice(bad) if kind < 0.1 else
                        freshened(case, chance) if kind < 0.6 else case)
                wire = wire or wires.enter_context(Wire(server))
                outcome, reusable = ask(wire, case)
                outcomes.append(outcome)
                if not reusable:
                    wires.close()
                    wire = None
        return outcomes

    return collections.Counter(itertools.chain(*at_once(CLIENTS, client)))


def settled_memory(server):
    """Freed buffers are kept for two seconds, and refused uploads are drained for a while."""
    time.sleep(5)
    return memory_of(server)


def play_with_kills(server, good, bad, seeds):
    """Also gives the number of kills."""
    victims = []

    def kill(_):
        time.sleep(random.uniform(0.8, 1.2))
        victims.append(engine_pid(server))
        os.kill(victims[-1], signal.SIGKILL)
        await_metric(server, "restarts_total", len(victims))
        wait_until(lambda: metric(server, "imgwarp_engine_memory_bytes"))  # it is ready

    with repeating(1, kill):
        counts = play(server, good, bad, seeds)
    return counts, len(victims)


def run(scale):
    total = round(200_000 * scale)
    good, bad = list(good_cases()), bad_cases()
    # The kills come first, since a new engine would hide what the old one had leaked.
    killing_ends, warming_ends = total // 5, total * 3 // 10
    with Server("--cache-size", CACHE_SIZE, "--max-upload", "1M", "--queue", 2 * CLIENTS,
                "--log", "none") as server:
        descriptors = descriptors_of(server)
        counts, kills = play_with_kills(server, good, bad, range(killing_ends))
        counts += play(server, good, bad, range(killing_ends, warming_ends))
        early = settled_memory(server)
        counts += play(server, good, bad, range(warming_ends, total))
        late = settled_memory(server)
        leaked = descriptors_of(server) - descriptors
        crashes = metric(server, "imgwarp_restarts_total") - kills
        held = sum(metric(server, f"imgwarp_memory_{kind}_bytes") for kind in ("jobs", "uploads"))

    wrong = counts.pop("wrong", 0)
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.most_common())
    yield (f"{total:,} mixed requests from {CLIENTS} clients ({kinds}), with the engine killed "
           f"{kills} times during the first {killing_ends:,}",
           f"{wrong} lost or wrong answers, {crashes:.0f} other restarts", "none",
           not wrong and not crashes)
    yield ("left over after them", f"{leaked} descriptors, {held:.0f} bytes of the budget", "none",
           not leaked and not held)
    yield (f"resident memory after {warming_ends:,} of them, and after all",
           f"{early:.1f} MB, {late:.1f} MB ({late / early - 1:+.1%})", "within 10%, at full scale",
           late <= 1.1 * early or scale < 1)
