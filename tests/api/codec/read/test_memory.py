"""The memory that a decoder says it needs covers what it takes."""
import re
import subprocess

import numpy as np
import pytest

from container_files import cjxl, ppm, run_tool, tiff_of
from harness import PROGRAM, SANITIZED
from image_files import scene

RGB = 2


def modular_jxl(pixels):
    return cjxl("-e 2 -m 1 -d 2", ppm(pixels.astype(np.uint16) * 257), ".ppm")


def webp_in_one_strip(pixels):
    return run_tool(f"tiffcp -c webp -r {len(pixels)} {{0}} {{out}}.tif", tiff_of(pixels, RGB),
                    suffix=".tif")


@pytest.mark.skipif(SANITIZED, reason="the sanitizers' own memory hides the program's")
@pytest.mark.parametrize("write", [modular_jxl, webp_in_one_strip])
def test_the_least_memory_limit_that_admits_a_file_holds_it(tmp_path, write):
    def run(file, limit):
        return subprocess.run(["/usr/bin/time", "-f", "%M", PROGRAM, "run",
                               '[{"op": "resize", "width": 8}]', file, "out.png",
                               "--memory-limit", str(limit)],
                              cwd=tmp_path, capture_output=True, text=True).stderr

    small = scene(3, 64, 96)
    (tmp_path / "small").write_bytes(write(small))
    (tmp_path / "large").write_bytes(write(small.repeat(24, axis=0).repeat(24, axis=1)))
    needed = int(re.search(r"needs about (\d+)", run("large", "4M"))[1])
    assert (int(run("large", needed)) - int(run("small", needed))) * 1024 < needed
