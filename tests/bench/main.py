"""Runs the named groups of the benchmark, or all of them, and prints Markdown tables."""
import importlib
import json
import pathlib
import re
import subprocess
import sys

HERE = pathlib.Path(__file__).resolve().parent
GROUPS = ["kernels", "whole", "filters", "scaling", "serving"]


def first_line(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.splitlines()[0]


def describe_setup():
    import cv2
    from harness import PROGRAM
    processor = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    sharp = json.loads((HERE / "package.json").read_text())["dependencies"]["sharp"]
    print(processor[1] if processor else "unknown processor", first_line(PROGRAM, "--version"),
          f"OpenCV {cv2.__version__}", f"sharp {sharp}", first_line("vips", "--version"),
          " ".join(first_line("convert", "-version").split()[1:3]), sep="; ")


if __name__ == "__main__":
    sys.path.insert(1, str(HERE.parent / "http"))
    chosen = sys.argv[1:] or GROUPS
    if not set(chosen) <= set(GROUPS):
        sys.exit("the groups are: " + ", ".join(GROUPS))
    describe_setup()
    for group in chosen:
        importlib.import_module(group).run()
