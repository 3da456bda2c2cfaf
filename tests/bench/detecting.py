"""Finding geometry in 12 MP photos."""
import io
import json

import cv2
import numpy as np
import requests
import skimage.data
from PIL import Image, ImageDraw, ImageFont

from harness import encode
from inputs import phone_photo
from measuring import CLIENT_CORE, WORK_CORE, pinned, race, report, timed
from peers import Request, uncached_server

ALLOWED_MS = 60
AUTO_ALLOWED_MS = 45
SIZE = 4032, 3024


def sheet():
    page, font = Image.new("RGB", (2100, 2970), "ivory"), ImageFont.truetype("DejaVuSans.ttf", 36)
    for line in range(48):
        words = np.random.default_rng(line).choice("the of picture warp level page".split(), 18)
        ImageDraw.Draw(page).text((180, 200 + 54 * line), " ".join(words), "black", font)
    return page


def scenes():
    """For each operation: a photo that it has work in, and what it is asked for in /v1/detect."""
    desk = np.array(Image.open(phone_photo()))
    scan = sheet().resize(SIZE[::-1]).rotate(3, Image.BICUBIC, fillcolor="ivory")
    corners = np.float32([[[0, 0], [2100, 0], [2100, 2970], [0, 2970]],
                          [[1250, 300], [2850, 380], [3150, 2800], [950, 2700]]])
    page = cv2.warpPerspective(np.array(sheet()), cv2.getPerspectiveTransform(*corners), SIZE,
                               desk // 2, borderMode=cv2.BORDER_TRANSPARENT)
    desk[:, 1000:4024] = cv2.resize(skimage.data.astronaut(), (3024, 3024), None, 0, 0,
                                    cv2.INTER_CUBIC)
    grain = np.random.default_rng(1).normal(0, 2, (3024, 4032, 1))
    return [encode((pixels + noise).clip(0, 255).astype(np.uint8), "JPEG", quality=90)
            for pixels, noise in [(np.array(scan), grain.swapaxes(0, 1)),
                                  (page, grain), (desk, grain)]]


def found(server, what, photo):
    finding = server.post(f"/v1/detect/{what}", data=photo).json()
    assert finding["found"], what
    return finding


def added_time(server):
    """Each operation against the same request with its finding typed in."""
    scan, page, portrait = scenes()
    shrink, cover = {"op": "resize", "width": 1200}, {"op": "resize", "width": 300, "height": 300,
                                                      "fit": "cover"}
    face = found(server, "faces", portrait)["faces"][0]
    for work, photo, ops, typed in [
            ("`deskew`", scan, [{"op": "deskew"}], [found(server, "skew", scan)["op"]]),
            ("`page`", page, [{"op": "page"}], [found(server, "page", page)["op"]]),
            ("`page`, to 1200 wide", page, [{"op": "page"}, shrink],
             [found(server, "page", page)["op"], shrink]),
            ("an avatar by `face`", portrait, [{**cover, "gravity": "face"}],
             [{**cover, "gravity": [face["x"], face["y"]]}])]:
        finding, given = race(*[timed(Request(server, photo, each)) for each in (ops, typed)])
        report(f"time added by {work}", max(finding - given, 0.1), "the budget", ALLOWED_MS, 1)


def auto_crop(server):
    """With a face and without, against the centre."""
    cover = {"op": "resize", "width": 300, "height": 300, "fit": "cover"}
    for what, photo in ("a portrait", scenes()[2]), ("a scene", phone_photo().read_bytes()):
        auto, centre = race(*[timed(Request(server, photo, [{**cover, "gravity": gravity}]))
                              for gravity in ("auto", "center")])
        report(f"time added by `auto` on {what}", max(auto - centre, 0.1), "the budget",
               AUTO_ALLOWED_MS, 1)


def by_opencv(files):
    """SIFT, a ratio test and RANSAC, on pictures that the decoder reduces to a quarter."""
    sift = cv2.SIFT_create()
    (a, a_words), (b, b_words) = (
        sift.detectAndCompute(cv2.imdecode(np.frombuffer(file, np.uint8),
                                           cv2.IMREAD_REDUCED_GRAYSCALE_4), None) for file in files)
    good = [best for best, second in cv2.BFMatcher().knnMatch(a_words, b_words, 2)
            if best.distance < 0.75 * second.distance]
    return cv2.findHomography(np.float32([a[m.queryIdx].pt for m in good]),
                              np.float32([b[m.trainIdx].pt for m in good]), cv2.RANSAC, 2)[0]


def matching(server):
    reference = phone_photo().read_bytes()
    turned = Image.open(io.BytesIO(reference)).rotate(6, Image.BICUBIC, translate=(90, -40))
    files = {"image": encode(np.array(turned), "JPEG", quality=92), "reference": reference}
    request = requests.Request("POST", server.url + "/v1/detect/match", files=files).prepare()
    answers = {}

    def ours():
        answers["ours"] = json.loads(server.session.send(request).content)["op"]["matrix"]

    def theirs():
        with pinned(WORK_CORE):
            answers["theirs"] = by_opencv(files.values())
    times = race(timed(ours), timed(theirs), rounds=3)
    for matrix in map(np.array, answers.values()):
        assert abs(np.degrees(np.arctan2(matrix[1, 0], matrix[0, 0])) - 6) < 0.1
    report("matching two photos, as `register` does", times[0], "OpenCV's SIFT", times[1], 1)


def run():
    with uncached_server() as server, pinned(CLIENT_CORE):
        added_time(server)
        auto_crop(server)
        matching(server)
