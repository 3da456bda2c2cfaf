"""One retry policy, tried on a web source and on a bucket; and what failures leave on record."""
import socket
import struct
import threading
import time

import pytest

from harness import Server, assert_problem
from origins import Origin, assert_shows, certificate, picture
from services import Service, aws_env, free_port
from wire import await_metric, logged, metric

PATH = "/v1/images/far/a"
HTTP2_ORIGIN = """
const [port, folder] = process.argv.slice(1), http2 = require('http2');
const read = name => require('fs').readFileSync(`${folder}/${name}`);
let streams = 0;
http2.createSecureServer({key: read('key.pem'), cert: read('ca.pem')}).on('stream', stream => {
    stream.on('error', () => {});
    if (!streams++) return stream.close(http2.constants.NGHTTP2_INTERNAL_ERROR);
    stream.respond({':status': 200});
    stream.end(read('a.png'));
}).listen(port, '127.0.0.1');
"""


@pytest.fixture(params=["web", "bucket"])
def serve(request, tmp_path):
    """Starts a server whose source `far` is at that URL."""
    return lambda url, *flags: Server(
        "--source", "far=" + (url if request.param == "web" else "s3://b"), *flags,
        env={**aws_env(url, "AKID", "secret"), "SSL_CERT_FILE": str(tmp_path / "ca.pem")})


def failing(*faults):
    """For an origin that has those faults in turn, and then works."""
    left = list(faults)
    return lambda r: left.pop(0)(r) if left else r.reply(200, picture())


def counted(server, name, labels=""):
    return metric(server, f'imgwarp_source_{name}{{source="far"{labels}}}')


def test_passing_faults(serve):
    with Origin(failing(lambda r: r.reply(503), lambda r: None,
                        lambda r: r.reply(200, b"\x89PNG", Content_Length=99))) as origin, \
            serve(origin.url) as server:
        assert_shows(server.get(PATH), picture())
        assert [counted(server, "retries_total"), counted(server, "bytes_total"),
                counted(server, "fetches_total", ',outcome="read"'), counted(server, "up")] == \
            [3, len(picture()), 1, 1]


def test_a_reset_in_the_tls_handshake(serve, tmp_path):
    tls, accepted = certificate(tmp_path), []

    class Resetting(Origin):
        def get_request(self):
            connection, address = super().get_request()
            accepted.append(address)
            if len(accepted) > 1:
                return tls.wrap_socket(connection, server_side=True), address
            with connection:
                connection.recv(10)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            raise OSError

    with Resetting(failing()) as origin, serve(origin.url.replace("http", "https")) as server:
        assert_shows(server.get(PATH), picture())


def test_an_http2_stream_reset(serve, tmp_path):
    certificate(tmp_path)
    (tmp_path / "a.png").write_bytes(picture())
    with Service() as origin:
        origin.start("node", "-e", HTTP2_ORIGIN, origin.port, tmp_path)
        with serve(origin.url.replace("http", "https")) as server:
            assert_shows(server.get(PATH), picture())
            assert counted(server, "retries_total") == 1


def test_a_failed_connect_is_retried_and_its_cause_is_logged(serve):
    with serve(f"http://127.0.0.1:{free_port()}") as server:
        assert_problem(server.get(PATH), 502)
        assert "Connection refused" in logged(server, status=502)["cause"]
        assert [counted(server, "retries_total"), counted(server, "up"),
                counted(server, "fetches_total", ',outcome="failed"')] == [4, 0, 1]


@pytest.mark.parametrize("early_headers", [False, True])
@pytest.mark.parametrize("second", ["is silent", "is refused"])
def test_a_slow_attempt_goes_on_beside_its_retry(early_headers, second):
    """The first attempt is answered once the second has come, and no other ever is."""
    retried, over = threading.Event(), threading.Event()

    def respond(request):
        if len(origin.seen) > 1:
            if second == "is refused":
                request.reply(429)
            retried.set()
            return over.wait(30)
        if not early_headers:
            retried.wait(30)
        request.reply(200, Content_Length=len(picture()))
        retried.wait(30)
        request.wfile.write(picture())

    with Origin(respond) as origin, \
            Server("--source", f"far={origin.url}", "--source-timeout", 3) as server:
        assert_shows(server.get(PATH), picture())
        assert counted(server, "retries_total") == 1
        over.set()


@pytest.mark.parametrize("mid_file", [False, True])
def test_a_stalled_attempt_is_repeated_but_only_one(serve, mid_file):
    """The second attempt is silent for longer than the first was allowed to be."""
    over = threading.Event()
    with Origin(failing(lambda r: (mid_file and r.reply(200, b"\x89PNG", Content_Length=99),
                                   over.wait(30)),
                        lambda r: (time.sleep(2.2), r.reply(200, picture(2))))) as origin, \
            serve(origin.url, "--source-timeout", 7) as server:
        assert_shows(server.get(PATH), picture(2))
        await_metric(server, "memory_uploads_bytes", 0)
        over.set()


def test_a_buckets_request_timeout():
    late = b"<Error><Code>RequestTimeout</Code></Error>"
    with Origin(failing(lambda r: r.reply(400, late))) as origin, \
            Server("--source", "far=s3://b", env=aws_env(origin.url, "AKID", "secret")) as server:
        assert_shows(server.get(PATH), picture())


def test_refusals_and_long_pauses_are_not_retried(serve):
    with Origin(failing(lambda r: r.reply(400), lambda r: r.reply(403),
                        lambda r: r.reply(429, Retry_After=60))) as origin, \
            serve(origin.url) as server:
        for status in "400", "403", "429":
            assert_problem(server.get(PATH), 502, status)
