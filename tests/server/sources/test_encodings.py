"""Content-Encoding, from a web server and from a bucket with signed requests."""
import gzip
import zlib

import pytest

from harness import Server, assert_problem
from origins import Origin, assert_shows, picture
from services import aws_env
from wire import await_metric

FILE = picture(size=(200, 200))
PACKED = gzip.compress(FILE)
INTACT = {
    "charset": ("UTF-8", FILE),
    "chunked": ("aws-chunked", FILE),
    "mislabelled": ("gzip", FILE),
    "gzip": ("GZIP", PACKED),
    "both": ("aws-chunked, gzip", PACKED),
    "members": ("x-gzip", gzip.compress(FILE[:999]) + gzip.compress(FILE[999:])),
    "deflate": ("deflate", zlib.compress(FILE)),
}
BROKEN = {
    "cut": ("gzip", PACKED[:-9]),
    "damaged": ("gzip", PACKED[:-8] + bytes(8)),
    "huge": ("gzip", gzip.compress(bytes(2 << 20))),
}


@pytest.fixture(scope="module")
def server():
    def respond(request):
        label, body = {**INTACT, **BROKEN}[request.path.rpartition("/")[2]]
        request.reply(200, body, Content_Encoding=label)

    with Origin(respond) as origin, \
            Server("--source", f"web={origin.url}", "--source", "s3=s3://b", "--max-upload", "1M",
                   env=aws_env(origin.url, "AKID", "secret")) as running:
        yield running


@pytest.mark.parametrize("source", ["web", "s3"])
@pytest.mark.parametrize("key", INTACT)
def test_an_intact_image_is_served_whatever_its_label(server, source, key):
    assert_shows(server.get(f"/v1/images/{source}/{key}"), FILE)


@pytest.mark.parametrize("source", ["web", "s3"])
def test_bad_gzip_is_refused_and_leaks_no_memory(server, source):
    for key in ("cut", "damaged"):
        assert_problem(server.get(f"/v1/images/{source}/{key}"), 502, "gzip")
    assert_problem(server.get(f"/v1/images/{source}/huge"), 413, "--max-upload")
    await_metric(server, "memory_uploads_bytes", 0)
