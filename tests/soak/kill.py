"""The engine is killed under load, and is soon back."""
import collections
import http.client
import os
import signal
import time

from harness import Server
from load import path_of, photo, repeating, right_answer, rotation
from wire import Wire, engine_pid, metric

CLIENTS = 16


def run(scale):
    kills, spec, image = max(2, round(10 * scale)), rotation(7), photo(100_000)
    expected = right_answer(spec, image)
    outcomes, outages = [], []

    def request(_=None):
        # Bytes after the picture make each a new input, so that none is a cache hit.
        try:
            with Wire(server) as wire:
                answer = wire.post(path_of(spec), image + os.urandom(8)).answer()
            outcome = "right" if answer.content == expected else "wrong"
        except (ConnectionError, http.client.HTTPException):
            outcome = "lost"
        outcomes.append(outcome)

    with Server() as server:
        with repeating(CLIENTS, request):
            for _ in range(kills):
                time.sleep(1.5)
                victim, start = engine_pid(server), time.perf_counter()
                os.kill(victim, signal.SIGKILL)
                request()
                outages.append(time.perf_counter() - start)
        restarts = metric(server, "imgwarp_restarts_total")

    counts = collections.Counter(outcomes)
    yield (f"from each of {kills} kills to a new picture, with {CLIENTS} other clients",
           f"at most {max(outages) * 1000:.0f} ms", "within 1 s",
           max(outages) <= 1 and restarts == kills)
    yield (f"the {len(outcomes):,} requests meanwhile",
           f"{counts['lost']} lost, {counts['wrong']} wrong", "none",
           not counts["lost"] and not counts["wrong"])
