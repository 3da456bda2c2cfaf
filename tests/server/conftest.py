import pathlib
import subprocess

import pytest


def preloading(folder, source, *options):
    library = folder / "faults.so"
    subprocess.run(["cc", "-shared", "-fPIC", *options, "-o", library,
                    pathlib.Path(__file__).with_name(source)], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    """The environment of a server with the faults of injected_faults.c."""
    return preloading(tmp_path_factory.mktemp("faults"), "injected_faults.c")


@pytest.fixture
def system_with(tmp_path_factory):
    """Gives the environment of a server with one of the quirks of injected_quirks.c."""
    return lambda quirk: preloading(tmp_path_factory.mktemp("quirk"), "injected_quirks.c",
                                    "-D" + quirk)
