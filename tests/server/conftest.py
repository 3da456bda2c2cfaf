import pathlib
import subprocess

import pytest


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    """The environment of a server with the faults of injected_faults.c."""
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    source = pathlib.Path(__file__).with_name("injected_faults.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}
