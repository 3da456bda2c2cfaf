"""Runs the named groups of the benchmark, or all of them, and prints Markdown tables.

Each group runs several times, in a new process with new servers, since timings differ more between
processes than within one.
"""
import argparse
import collections
import importlib
import json
import os
import pathlib
import re
import subprocess
import sys

import numpy as np

HERE = pathlib.Path(__file__).resolve().parent
GROUPS = ["thumbnails", "formats", "lossy", "memory", "kernels", "detecting", "comparing",
          "filters", "scaling", "serving", "isolation"]
Row = collections.namedtuple("Row", "work peer unit target ours theirs ratio low high worst")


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


def geometric_mean(values, axis=None):
    return np.exp(np.mean(np.log(values), axis))


def summarize(runs):
    """One row from what each run reported for it. The arrays have a line for each run."""
    first = runs[0]
    ours, theirs = (np.array([run[side] for run in runs]) for side in ("ours", "theirs"))
    ratios = ours / theirs if first["more_is_better"] else theirs / ours
    means, cases = geometric_mean(ratios, 1), np.median(ratios, 0)
    worst = f"{cases.min():.2f}× ({first['cases'][cases.argmin()]})" if len(cases) > 1 else ""
    return Row(first["work"], first["peer"], first["unit"], first["target"],
               geometric_mean(np.median(ours, 0)), geometric_mean(np.median(theirs, 0)),
               np.median(means), means.min(), means.max(), worst)


def measure(group, count):
    from allocator import ALLOCATOR
    command, env = [sys.executable, __file__, "--once", group], {**os.environ, **ALLOCATOR}
    outputs = [subprocess.check_output(command, text=True, env=env) for _ in range(count)]
    runs = [[json.loads(line) for line in output.splitlines()] for output in outputs]
    return [summarize(reports) for reports in zip(*runs, strict=True)]


def run_once(group):
    """OpenCV and libvips run in this process, on our allocator. Its children choose their own."""
    from allocator import ALLOCATOR, assert_on_our_allocator
    assert_on_our_allocator(os.getpid())
    for name in ALLOCATOR:
        del os.environ[name]
    importlib.import_module(group).run()


def print_table(title, rows):
    print(f"\n### {title}\n\n| work | imgwarp | against | theirs | ratio | range | worst case "
          "| target |\n| --- | ---: | --- | ---: | ---: | --- | --- | --- |")
    for row in rows:
        verdict = f"{row.target:.3g}×" + " **missed**" * int(row.ratio < row.target) \
            if row.target else ""
        digits = 1 if row.ours >= 1 else 3
        print(f"| {row.work} | {row.ours:,.{digits}f} {row.unit} | {row.peer} "
              f"| {row.theirs:,.{digits}f} {row.unit} | {row.ratio:.2f}× "
              f"| {row.low:.2f}–{row.high:.2f} | {row.worst} | {verdict} |", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--plot", metavar="FOLDER", type=pathlib.Path,
                        help="draw performance.svg, and for the lossy group bytes.svg")
    parser.add_argument("--once", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not set(arguments.groups) <= set(GROUPS):
        parser.error("the groups are: " + ", ".join(GROUPS))
    if arguments.once:
        run_once(arguments.groups[0])
        return
    describe_setup()
    measured = []
    for group in arguments.groups or GROUPS:
        rows = measure(group, arguments.runs)
        print_table(importlib.import_module(group).__doc__.splitlines()[0].rstrip("."), rows)
        measured += rows
    if arguments.plot:
        importlib.import_module("plot").draw(arguments.plot, measured)


if __name__ == "__main__":
    sys.path.insert(1, str(HERE.parent / "support"))
    main()
