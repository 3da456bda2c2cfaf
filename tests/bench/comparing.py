"""Comparing two 1920×1080 screenshots, file to file with a picture of the changes."""
import json
import pathlib
import re
import subprocess
import tempfile

from PIL import Image, ImageDraw

from harness import PROGRAM
from inputs import screenshot
from measuring import WORK_CORE, pinned, race, report, timed

MODULES = pathlib.Path(__file__).parent / "node_modules"
ERASED = 120 * 40


def run():
    with tempfile.TemporaryDirectory() as folder, pinned(WORK_CORE):
        changed = Image.open(screenshot())
        ImageDraw.Draw(changed).rectangle((900, 20, 1019, 59), "white")
        changed.save(f"{folder}/changed.png")
        files, diff = [f"{folder}/changed.png", screenshot()], f"{folder}/diff.png"
        # odiff's own program, without the Node script that would start it.
        odiff = next(path for path in MODULES.glob("@odiff/*/**/odiff*") if path.is_file())
        commands = [[PROGRAM, "compare", *files, "--diff", diff],
                    [MODULES / ".bin/pixelmatch", *files, diff],
                    [odiff, *files, diff, "--antialiasing"]]
        said = {}

        def contender(index):
            return timed(lambda: said.update({index: subprocess.run(
                commands[index], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                text=True).stdout}))
        ours, *theirs = race(*map(contender, range(3)))
    assert json.loads(said[0])["changed"] == ERASED
    for index, peer in (1, "pixelmatch"), (2, "odiff"):
        counted = int(re.search(r"(?:Found|pixels:) (\d+)", said[index])[1])
        assert abs(counted / ERASED - 1) < 0.1, said[index]
        report("`imgwarp compare --diff`", ours, peer, theirs[index - 1], 1)
