import pytest

from harness import Server


@pytest.fixture(scope="session")
def server():
    """One server with default flags, shared by the tests that need no others."""
    with Server() as running:
        yield running
