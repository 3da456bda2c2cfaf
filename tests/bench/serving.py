"""Stored images: a cached GET against nginx, and a second edit against the first."""
import base64
import hmac
import http.client
import pathlib
import statistics
import tempfile
import time

from harness import Server
from inputs import PHOTO_5MP, PHOTO_20MP
from measuring import CLIENT_CORE, WORK_CORE, pinned, race, report, timed
from peers import wrk
from services import Nginx

FIRST_EDIT = "rotate=7&w=800"
# Each second edit, and the seconds that pass before it is asked for.
SECOND_EDITS = [("another angle", "rotate=12&w=800", 0),
                ("a wide crop", "crop=500,200,5000,3000&w=800", 0),
                ("a crop of half the width, at once", "crop=1500,600,3000,2000&w=800", 0),
                ("the same, a second later", "crop=1500,600,3000,2000&w=800", 1),
                ("a crop of a quarter, a second later", "crop=2000,1200,1500,1000&w=800", 1)]


def one_core_server(*flags):
    with pinned(WORK_CORE):
        return Server("--workers", 1, *flags)


def cached_get(folder):
    """Each logs every request to a file, through a buffer."""
    (folder / "photo.jpg").write_bytes(PHOTO_5MP.read_bytes())
    with pinned(WORK_CORE):
        nginx = Nginx(f"root {folder}; access_log {folder}/nginx.log combined buffer=64k;",
                      "sendfile on; tcp_nopush on; keepalive_requests 1000000;")
    with nginx, one_core_server("--source", f"files={folder}") as server:
        paths = (f"/v1/images/files/photo.jpg?w={width}" for width in range(200, 2000, 4))
        path = next(path for path in paths if len(server.get(path).content) >= 20000)
        file = server.get(path).content
        (folder / "static.jpg").write_bytes(file)
        ours, theirs = race(*[lambda url=url: wrk(url, "--connections", "32")
                              for url in (server.url + path, nginx.url + "/static.jpg")], rounds=1)
    report(f"a cached GET of {len(file) / 1e3:.0f} kB", ours, "nginx, a static file", theirs, 0.5,
           "/s", True)


def signed(key, text, digest):
    return base64.urlsafe_b64encode(hmac.digest(key, text, digest)).decode()


def dialect_hits(folder):
    """The dialects' URLs are signed where they can be, and ours is not. All name the same file."""
    imgproxy, thumbor = b"/w:384/plain/photo.jpg", b"384x0/photo.jpg"
    signature = signed(b"k", b"s" + imgproxy, "sha256").rstrip("=")
    paths = {"imgproxy": f"/{signature}{imgproxy.decode()}",
             "thumbor": f"/{signed(b'k', thumbor, 'sha1')}/{thumbor.decode()}",
             "next": "/_next/image?url=%2Fphoto.jpg&w=384&q=80"}
    flags = [word for name in paths for word in ("--dialect", name)]
    with pinned(WORK_CORE):
        server = Server("--workers", 1, "--source", f"files={folder}", "--default-source", "files",
                        "--thumbor-key", "k", "--public-edits", "all", *flags,
                        env={"IMGPROXY_KEY": b"k".hex(), "IMGPROXY_SALT": b"s".hex()})
    with server:
        urls = [server.url + path for path in ["/v1/images/files/photo.jpg?w=384", *paths.values()]]
        for url in urls:
            server.session.get(url).raise_for_status()
        own, *rates = race(*[lambda url=url: wrk(url, "--connections", "32") for url in urls],
                           rounds=2)
    for name, rate in zip(paths, rates):
        report(f"a cached GET through {name}'s URL", rate, "our own URL", own, 1 / 1.1, "/s", True)


def get_ms(connection, path):
    def get():
        connection.request("GET", path)
        answer = connection.getresponse()
        assert answer.read() and answer.status == 200 and answer.headers["X-Cache"] == "miss"
    return timed(get)()


def second_edits(folder):
    photo = PHOTO_20MP.read_bytes()
    with one_core_server("--data-dir", folder / "data") as server:
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        for name, edit, pause in SECOND_EDITS:
            times = []
            for _ in range(3):
                photo += b"\0"  # past the end of the picture, and so another original
                url = server.post("/v1/images/uploads", data=photo).json()["url"]
                first = get_ms(connection, f"{url}?{FIRST_EDIT}")
                time.sleep(pause)
                times.append((get_ms(connection, f"{url}?{edit}"), first))
            second, first = map(statistics.median, zip(*times))
            report(f"second edit of a stored 20 MP JPEG: {name}", second, "the first", first, 3)


def run():
    with tempfile.TemporaryDirectory() as name, pinned(CLIENT_CORE):
        cached_get(pathlib.Path(name))
        dialect_hits(pathlib.Path(name))
        second_edits(pathlib.Path(name))
