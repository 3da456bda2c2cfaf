"""The source tree: includes point one way among folders and among files."""
import collections
import graphlib
import pathlib
import re
import subprocess

import pytest

from harness import PROGRAM, ROOT

# Lowest first. A folder may include those before it.
ORDER = ["core", *(f"api/{name}" for name in "base args codec analysis detect ops spec points "
                                             "job describe".split()),
         *(f"server/{name}" for name in "web base observe work cache sources config process "
                                        "engine jobs dialects service http routes cli "
                                        "main".split())]
SOURCES = [path.relative_to(ROOT) for top in ("core", "api", "server")
           for path in (ROOT / top).rglob("*.[ch]")]


def included_by(path):
    text = (ROOT / path).read_text()
    return [pathlib.Path(name) for name in re.findall(r'#include "((?:core|api|server)/.*)"', text)]


def layer(path):
    return "core" if path.parts[0] == "core" else "/".join(path.with_suffix("").parts[:2])


def test_folders_include_only_those_below_them():
    assert {layer(path) for path in SOURCES} == set(ORDER)
    assert [f"{path} includes {header}" for path in SOURCES for header in included_by(path)
            if ORDER.index(layer(header)) > ORDER.index(layer(path))] == []


def test_a_job_is_read_then_planned_then_run():
    order = ["input", "plan", "run", "kinds"]

    def rank(path):
        return order.index(path.parts[2]) if path.parts[1] == "job" and len(path.parts) > 3 else -1

    assert {rank(path) for path in SOURCES} == {-1, 0, 1, 2, 3}
    assert [f"{path} includes {header}" for path in SOURCES for header in included_by(path)
            if rank(header) > rank(path) >= 0] == []


@pytest.mark.parametrize("folder", ["api/job", "api/codec"])
def test_no_files_include_each_other_in_a_circle(folder):
    """A source file and its header count as one. Subfolders are included."""
    uses = collections.defaultdict(set)
    for path in (path for path in SOURCES if path.is_relative_to(folder)):
        module = path.with_suffix("")
        uses[module] |= {header.with_suffix("") for header in included_by(path)} - {module}
    assert len(uses) > 10
    graphlib.TopologicalSorter(uses).prepare()  # its CycleError lists the circle


def test_no_symbol_is_defined_twice():
    """The linker would take either from the static libraries, and say nothing."""
    libraries = list(pathlib.Path(PROGRAM).parent.glob("[acs]*/lib*.a"))
    if not libraries:
        pytest.skip("the program is not in a build folder")
    listed = subprocess.check_output(["nm", "--defined-only", "--extern-only", *libraries],
                                     text=True)
    counts = collections.Counter(re.findall(r"(?m) [TDRB] (\w+)$", listed))
    assert len(counts) > 500 and [name for name, count in counts.items() if count > 1] == []
