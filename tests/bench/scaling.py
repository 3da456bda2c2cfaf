"""How time follows the number of workers and of pixels."""
import sys
import tempfile

import cv2

from inputs import PHOTO_5MP, PHOTO_20MP
from measuring import CORES, race, report, timed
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
        rates = race(*[lambda s=s: requests_a_second(s, script.name) for s in (two, one)], rounds=1)
        report("throughput of two workers", rates[0], "one worker", rates[1], 1.8, "/s", True)
        lone = [Request(server, PHOTO_20MP.read_bytes(), [{"op": "rotate", "angle": 17}])
                for server in (two, one)]
        shared, alone = race(*[request.transform_ms for request in lone])
        assert lone[0].result == lone[1].result
        report("a lone 20 MP rotation's transform, on two cores", shared, "one core", alone, 1.6)


def sizes():
    """The same content ten times over, so that the entropy grows as the pixels do."""
    photo = cv2.imread(str(PHOTO_5MP))
    files = [cv2.imencode(".jpg", cv2.repeat(photo, *times),
                          [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
             for times in ((5, 2), (1, 1))]
    with uncached_server() as server:
        for work, op in [("rotation", {"op": "rotate", "angle": 17, "canvas": "same"}),
                         ("thumbnail", {"op": "resize", "width": 400})]:
            large, small = race(*[timed(Request(server, file, [op])) for file in files], rounds=3)
            report(f"{work} of 49 MP", large, "ten times that of 4.9 MP", 10 * small, 1 / 1.1)


def run():
    if len(CORES) > 1:
        workers()
    else:
        print("skipped: comparing workers needs two cores", file=sys.stderr)
    sizes()
