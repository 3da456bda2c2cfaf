"""Puts the server under load and faults, on loopback, and prints the figures as Markdown."""
import argparse
import importlib
import pathlib
import sys

PARTS = ["mixed", "memory", "health", "kill", "scheduling", "public", "outages", "process"]
OPTIONAL_PARTS = ["allocators"]


def main():
    parser = argparse.ArgumentParser("./dev soak", description=__doc__)
    parser.add_argument("--scale", type=float, default=1,
                        help="multiplies the counts of requests and the size of large pictures")
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"{', '.join(PARTS)} (the default), or {', '.join(OPTIONAL_PARTS)}")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= {*PARTS, *OPTIONAL_PARTS} or not 0.005 <= arguments.scale <= 10:
        parser.error("unknown part, or a scale outside 0.005 to 10")

    sys.path.insert(1, str(pathlib.Path(__file__).resolve().parents[1] / "support"))
    print("| what | measured | required |\n| --- | --- | --- |", flush=True)
    missed = False
    for part in arguments.parts or PARTS:
        for what, measured, required, met in importlib.import_module(part).run(arguments.scale):
            print(f"| {what} | {measured} | {required}{'' if met else ' **missed**'} |", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
