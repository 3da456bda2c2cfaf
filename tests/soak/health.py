"""The network thread answers while every worker is busy."""
import contextlib
import time

import numpy as np

from harness import Server
from wire import Wire, await_metric, metric, slow_path

JOBS_A_WORKER = 8


def run(scale):
    times = []
    with Server("--timeout", 600) as server, contextlib.ExitStack() as wires:
        workers = int(metric(server, "imgwarp_workers"))
        for number in range(JOBS_A_WORKER * workers):
            wires.enter_context(Wire(server)).post(slow_path(angle=1 + number / 100))
        await_metric(server, "jobs_running", workers)
        for _ in range(round(1000 * scale)):
            start = time.perf_counter()
            with Wire(server) as wire:
                answer = wire.send(b"GET /healthz HTTP/1.1\r\nHost: soak\r\n\r\n").answer()
            times.append((time.perf_counter() - start) * 1000)
            assert answer.status_code == 200
            time.sleep(0.005)
        still_busy = metric(server, "imgwarp_jobs_running") == workers
    median, high = np.percentile(times, [50, 99])
    yield (f"`/healthz` on {len(times):,} new connections, with all {workers} workers busy",
           f"median {median:.1f} ms, p99 {high:.1f} ms", "p99 within 50 ms",
           high <= 50 and still_busy)
