"""Thumbnails stay quick, and are not refused, whatever else the server is asked for."""
import contextlib
import itertools
import json
import pathlib
import tempfile
import time
import urllib.parse

import numpy as np

from harness import Server
from load import MEGABYTE, at_once, memory_of, photo, repeating
from wire import Wire, await_metric, metric, sent_by, wait_until

PROXY = "--trusted-proxy", "127.0.0.1"
unique = itertools.count(1)


def post(server, path, image, client=1):
    """The status. Bytes after the picture's end keep every request out of the cache."""
    with Wire(server) as wire:
        wire.socket.settimeout(120)
        return wire.post(path, image + b"%d" % next(unique), sent_by(client)).answer().status_code


def avif(width, effort):
    spec = {"ops": [{"op": "resize", "width": width, "enlarge": True}],
            "output": {"format": "avif", "effort": effort}}
    return "/v1/transform?spec=" + urllib.parse.quote(json.dumps(spec))


def thumbnails(server, image, count, client=1):
    """Their times in milliseconds, and how many failed."""
    times, failed = [], 0
    for _ in range(count):
        start = time.perf_counter()
        failed += post(server, "/v1/transform?w=300", image, client) != 200
        times.append((time.perf_counter() - start) * 1000)
        time.sleep(0.02)
    return times, failed


def beside(what, server, image, count, idle, holds=lambda: True):
    times, failed = thumbnails(server, image, count)
    high = np.percentile(times, 95)
    return (f"{count} thumbnails {what}", f"p95 {high:.0f} ms, {high / idle:.1f}× idle; {failed} "
            "failed", "5×; none", high <= 5 * idle and not failed and holds())


def idle_time(server, image):
    return np.median(thumbnails(server, image, 15)[0])


def long_jobs(image, count, *flags):
    with Server(*flags) as server:
        idle, statuses = idle_time(server, image), []
        workers = int(metric(server, "imgwarp_workers"))
        with repeating(7 * workers, lambda _: statuses.append(post(server, avif(2000, 1), image))):
            wait_until(lambda: statuses)
            before = len(statuses)
            row = beside(f"among {7 * workers} clients of AVIF jobs, all from one address, with "
                         + (f"`{' '.join(flags)}`" if flags else "default settings"),
                         server, image, count, idle)
            with repeating(2 * workers, lambda _: post(server, "/v1/transform?w=300", image)):
                flooded = len(statuses)
                wait_until(lambda: len(statuses) > flooded + workers)
    yield row
    yield ("those AVIF jobs, with a flood of thumbnails at the end",
           f"{len(statuses) - before} ended, {len(statuses) - statuses.count(200)} failed",
           "none fails", set(statuses) == {200})


def culprits(image, count):
    slow = avif(3000, 9)
    with Server("--timeout", 10) as server:
        idle = idle_time(server, image)
        with Wire(server) as wire:
            status = wire.post(slow, image).answer().status_code
            await_metric(server, "restarts_total", 1)
            wire.post(slow, image)
            await_metric(server, "jobs_long", 1)
            yield beside("beside the retry of a 3000-wide AVIF at `effort: 9` that got its 504",
                         server, image, count // 2, idle, lambda: status == 504)
    with Server("--workers", 1) as server:
        with Wire(server) as wire:
            wire.post(slow, image)
            await_metric(server, "jobs_long", 1)
            time.sleep(1)  # until it is in the encoder
        start = time.perf_counter()
        status = post(server, avif(2000, 1), image)
        seconds = time.perf_counter() - start
    yield ("a long job on one worker, after that AVIF's client has gone",
           f"{status} in {seconds:.1f} s", "200 within 10 s", status == 200 and seconds <= 10)


def greedy_clients(image, count):
    with Server(*PROXY, "--workers", 1, "--queue", 16, "--memory-limit", "256M") as server:
        refused = []

        def flood(_):
            if post(server, "/v1/transform?w=600", image, client=2) == 503:
                refused.append(1)
                time.sleep(0.1)

        with repeating(32, flood):
            wait_until(lambda: refused)
            failed = thumbnails(server, image, count)[1]
        yield (f"{count} thumbnails while another client overfills the queue",
               f"{failed} failed, against {len(refused)} of the other's", "none", not failed)
        with contextlib.ExitStack() as wires:
            for _ in range(8):
                wire = wires.enter_context(Wire(server))
                wire.begin("/v1/info", 16 * MEGABYTE, sent_by(2)).send(bytes(16 * MEGABYTE - 1))
            await_metric(server, "memory_uploads_bytes", 8 * (16 * MEGABYTE - 1))
            failed = thumbnails(server, image, count)[1]
        yield (f"{count} thumbnails while another client's stalled uploads fill their memory",
               f"{failed} failed", "none", not failed)


def gallery(image, count):
    with tempfile.TemporaryDirectory() as folder:
        for number in range(count):
            pathlib.Path(folder, f"{number}.jpg").write_bytes(
                (image + b"%d" % number).ljust(3 * MEGABYTE))
        with Server("--workers", 1, "--memory-limit", "512M", f"--source=f={folder}") as server:
            def load(number):
                with Wire(server) as wire:
                    wire.socket.settimeout(120)
                    return wire.get(f"/v1/images/f/{number}.jpg?w=300").answer().status_code

            shown = at_once(count, load).count(200)
            peak = memory_of(server, "VmHWM")
    yield (f"a cold gallery of {count} originals of 3 MB at once, with one worker and 512M",
           f"{shown} shown; peak {peak:.0f} MB", "all", shown == count)


def run(scale):
    image, count = photo(5e6), max(round(100 * scale), 10)
    yield from long_jobs(image, count)
    yield from long_jobs(image, count, "--memory-limit", "256M")
    yield from culprits(image, count)
    yield from greedy_clients(image, count)
    yield from gallery(image, max(round(300 * scale), 10))
