"""Peak memory above idle, with the upload, under --memory-limit 512M."""
import pathlib
import re
import threading

import cv2
import numpy as np

from inputs import PHOTO_20MP, huge_photo
from measuring import WORK_CORE, report
from peers import Request, uncached_server


def family(pid):
    children = (int(child) for file in pathlib.Path(f"/proc/{pid}/task").glob("*/children")
                for child in file.read_text().split())
    return [pid, *(each for child in children for each in family(child))]


def megabytes(pids):
    """Proportional set sizes, which count memory that the processes share only once."""
    texts = (pathlib.Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    return sum(int(re.search(r"Pss:\s+(\d+)", text)[1]) for text in texts) * 1024 / 1e6


def added_peak(body, spec):
    with uncached_server(WORK_CORE, "--memory-limit", "512M") as server:
        pids, request = family(server.process.pid), Request(server, body, spec)
        idle = peak = megabytes(pids)
        sender = threading.Thread(target=request)
        sender.start()
        while sender.is_alive():
            peak = max(peak, megabytes(pids))
            sender.join(0.002)
        assert request.answer.status == 200
    picture = cv2.imdecode(np.frombuffer(request.result, np.uint8), cv2.IMREAD_REDUCED_GRAYSCALE_8)
    assert picture[-len(picture) // 3:].std() > 5, "the picture is cut short"
    return peak - idle


def run():
    huge = huge_photo().read_bytes()
    for work, spec, budget in [
            ("converted to another quality", {"output": {"quality": 70}}, 100),
            ("flipped", [{"op": "flip", "direction": "horizontal"}], 100),
            ("cropped, with a tone curve", [{"op": "crop", "x": 500, "y": 300},
                                            {"op": "gamma", "value": 1.2}], 100),
            ("to 8000 wide", [{"op": "resize", "width": 8000}], 100),
            ("rotated 17°", [{"op": "rotate", "angle": 17}], 450),
            ("a quarter turn", [{"op": "rotate", "angle": 90}], 450)]:
        report(f"100 MP JPEG, {work}", added_peak(huge, spec), "the budget", budget, 1, "MB")
    spec = [{"op": "rotate", "angle": 7}, {"op": "resize", "width": 800}]
    report("20 MP JPEG, rotated 7°, to 800 wide", added_peak(PHOTO_20MP.read_bytes(), spec),
           "the budget", 40, 1, "MB")
