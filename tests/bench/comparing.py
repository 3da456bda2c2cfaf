"""Comparing two 1920×1080 screenshots, as whole commands that write a picture of the changes."""
import json
import math
import os
import pathlib
import re
import subprocess
import tempfile

from PIL import Image, ImageChops, ImageDraw

from allocator import ALLOCATOR
from harness import PROGRAM
from inputs import screenshot
from measuring import WORK_CORE, pinned, race, report, timed

MODULES = pathlib.Path(__file__).parent / "node_modules"


def against_peers(work, changed, folder, least, most):
    changed.save(f"{folder}/changed.png")
    files, diff = [f"{folder}/changed.png", screenshot()], f"{folder}/diff.png"
    # odiff's own program, without the Node script that would start it.
    odiff = next(path for path in MODULES.glob("@odiff/*/**/odiff*") if path.is_file())
    commands = [[PROGRAM, "compare", *files, "--diff", diff],
                [MODULES / ".bin/pixelmatch", *files, diff],
                [odiff, *files, diff, "--antialiasing"]]
    said = {}

    def contender(index):
        env = {**os.environ, **ALLOCATOR} if index else None
        return timed(lambda: said.update({index: subprocess.run(
            commands[index], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=env,
            text=True).stdout}))
    ours, *theirs = race(*map(contender, range(3)))
    count = json.loads(said[0])["changed"]
    assert least <= count <= most, (least, count, most)
    for index, peer in (1, "pixelmatch"), (2, "odiff"):
        counted = int(re.search(r"(?:Found|pixels:) (\d+)", said[index])[1])
        # Each tool has its own idea of a faint change.
        assert abs(math.log(counted / count)) < (0.1 if least == most else 1), (count, said[index])
        report(work, ours, peer, theirs[index - 1], 1)


def run():
    with tempfile.TemporaryDirectory() as folder, pinned(WORK_CORE):
        erased = Image.open(screenshot())
        ImageDraw.Draw(erased).rectangle((900, 20, 1019, 59), "white")
        against_peers("a patch erased", erased, folder, 120 * 40, 120 * 40)
        moved = ImageChops.offset(Image.open(screenshot()), 0, 1)
        gaps = ImageChops.difference(moved, Image.open(screenshot())).convert("L").histogram()
        # The clear differences must count, and those within the tolerance must not.
        against_peers("the page moved by a pixel", moved, folder, sum(gaps[49:]), sum(gaps[5:]))
