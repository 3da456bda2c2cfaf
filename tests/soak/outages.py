"""Cached pictures stay up, and stay quick, whatever their origin does."""
import random
import threading
import time

import numpy as np

from harness import Server, decode
from load import at_once, checks
from origins import Origin, picture
from wire import fetch, metric

CLIENTS = 16
SOURCE_TIMEOUT = 4


def shows(server, number):
    answer = fetch(f"{server.url}/v1/images/web/{number}")
    return answer.ok and np.array_equal(decode(answer.content), decode(picture(number)))


def serve(request):
    request.reply(200, picture(int(request.path[1:])))


def flaky(count):
    faults = [lambda r: r.reply(503), lambda r: None,
              lambda r: r.reply(200, picture()[:500], Content_Length=5000)]
    choices = random.Random(1)
    planned = {f"/{n}": choices.choices(faults, k=n % 4) for n in range(count)}
    total = sum(map(len, planned.values()))
    with Origin(lambda r: (planned[r.path].pop() if planned[r.path] else serve)(r)) as origin, \
            Server("--source", f"web={origin.url}") as server:
        right = sum(at_once(CLIENTS, lambda client: sum(
            shows(server, number) for number in range(client, count, CLIENTS))))
    return (f"{count:,} originals, from an origin that refuses, drops or cuts {total:,} attempts",
            f"{count - right} lost or wrong", "none", right == count)


def down(count):
    over = threading.Event()
    outages = {"hangs": lambda r: over.wait(120), "answers 503": lambda r: r.reply(503),
               "sends a maintenance page": lambda r: r.reply(200, b"<h1>Back soon</h1>")}
    for what, outage in outages.items():
        with Origin(serve) as origin, Server("--source", f"web={origin.url}", "--revalidate", 0,
                                             "--source-timeout", SOURCE_TIMEOUT) as server:
            right = all([shows(server, number) for number in range(count)])
            origin.respond = outage
            right &= shows(server, 0) and not metric(server, 'imgwarp_source_up{source="web"}')
            times = []
            for number in range(count):
                start = time.perf_counter()
                right &= shows(server, number)
                times.append((time.perf_counter() - start) * 1000)
            over.set()
        yield (f"{count} cached pictures, once it is known that their origin {what}",
               f"{'all' if right else 'not all'} served, in at most {max(times):.0f} ms",
               "all, within 500 ms", right and max(times) <= 500)


def run(scale):
    yield flaky(max(round(1000 * scale), 8))
    yield from down(max(round(200 * scale), 4))
    yield checks("retries after resets, stalls, failed connects and busy credential services",
                 "sources/test_retries.py", "sources/test_credentials.py::busy")
    yield checks("cut bodies, files rewritten during the read, and rollbacks",
                 "sources/test_freshness.py::body", "sources/test_directory.py::rewritten",
                 "http/test_web_stack.py::if_modified_since")
