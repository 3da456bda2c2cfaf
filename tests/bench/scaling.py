"""How time and memory follow the number of workers and of pixels."""
import pathlib
import re
import statistics
import tempfile

import cv2

from measuring import CORES, PHOTO_5MP, PHOTO_20MP, heading, race, report, timed
from peers import Request, uncached_server, wrk

TURN_AND_SHRINK = [{"op": "rotate", "angle": 7}, {"op": "resize", "width": 800}]


def requests_a_second(server, script):
    url = server.url + Request(server, b"", TURN_AND_SHRINK).path
    return wrk(url, "--connections", "4", "--script", script)


def workers():
    with uncached_server(CORES[:2]) as two, uncached_server(CORES[:1]) as one, \
            tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        print(f'wrk.method = "POST"; wrk.body = io.open("{PHOTO_5MP}"):read("*a")', file=script,
              flush=True)
        rates = race(*[lambda s=s: requests_a_second(s, script.name) for s in (two, one)], rounds=3)
        report("throughput of two workers", rates[0], "one worker", rates[1], 1.8, "/s", True)
        lone = [Request(server, PHOTO_20MP.read_bytes(), [{"op": "rotate", "angle": 17}])
                for server in (two, one)]
        shared, alone = race(*[request.transform_ms for request in lone], rounds=7)
        assert lone[0].result == lone[1].result
        report("a lone 20 MP rotation's transform, on two cores", shared, "one core", alone, 1.6)


def status_mb(server, field):
    parent = server.process.pid
    child = pathlib.Path(f"/proc/{parent}/task/{parent}/children").read_text().split()[0]
    status = pathlib.Path(f"/proc/{child}/status").read_text()
    return int(re.search(field + r":\s+(\d+)", status)[1]) * 1024 / 1e6


def cost(body, spec):
    """Milliseconds, and the megabytes that five such requests add to a new server's peak."""
    with uncached_server() as server:
        idle = status_mb(server, "VmHWM")
        request = timed(Request(server, body, spec))
        times = [request() for _ in range(5)]
        return statistics.median(times), status_mb(server, "VmHWM") - idle


def sizes():
    report("added peak memory: 20 MP, rotate 7°, to 800 wide",
           cost(PHOTO_20MP.read_bytes(), TURN_AND_SHRINK)[1], "the budget", 40, 1, "MB")
    # The same content ten times over, so that the entropy grows as the pixels do.
    photo = cv2.imread(str(PHOTO_5MP))
    small, large = (cv2.imencode(".jpg", cv2.repeat(photo, *times),
                                 [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
                    for times in ((1, 1), (5, 2)))
    turn, thumbnail = [{"op": "rotate", "angle": 17}], [{"op": "resize", "width": 400}]
    for work, spec in (("rotation", [{**turn[0], "canvas": "same"}]), ("thumbnail", thumbnail)):
        (small_ms, small_mb), (large_ms, large_mb) = cost(small, spec), cost(large, spec)
        report(f"{work} of 49 MP", large_ms, "the same of 4.9 MP", small_ms, 1 / 11)
        report(f"its added peak, with the {len(large) / 1e6:.1f} MB upload", large_mb,
               "the same of 4.9 MP", small_mb, 1 / 11, "MB")


def run():
    heading("Scaling")
    if len(CORES) > 1:
        workers()
    else:
        print("| skipped: comparing workers needs two cores | | | | | |")
    sizes()
