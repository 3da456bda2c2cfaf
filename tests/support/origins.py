"""Pictures to store, and a web server whose every answer a test decides."""
import hashlib
import http.server
import ssl
import subprocess
import threading
import urllib.parse

import numpy as np

from harness import decode, encode, noise

AWKWARD_KEYS = ["a b.png", "a+b.png", "été/日本 語.png", "100%25 #1?&=;'(x)~*.png", "...png"]


def picture(seed=1, size=(24, 32)):
    """PNG files of one length, whatever the seed."""
    return encode(noise(*size, seed=seed), compress_level=0)


def path_of(source, key):
    return f"/v1/images/{source}/{urllib.parse.quote(key, safe='/+')}"


def id_of(file):
    return hashlib.sha256(file).hexdigest()


def assert_shows(answer, file):
    assert answer.status_code == 200, answer.text
    assert np.array_equal(decode(answer.content), decode(file))


def certificate(folder):
    """Writes ca.pem and key.pem for 127.0.0.1, and gives a server's SSLContext."""
    pem, key = folder / "ca.pem", folder / "key.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-keyout", key, "-out", pem, "-subj",
                    "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"],
                   check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem, key)
    return tls


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle_any(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append(self)
        self.server.paths.append(self.path)
        self.close_connection = True
        try:
            self.server.respond(self)
        except ConnectionError:
            pass

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = handle_any

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), "Connection": "close", **headers}.items():
            if value is not None:
                self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body if self.command != "HEAD" else b"")

    def log_message(self, *arguments):
        pass


class Origin(http.server.ThreadingHTTPServer):
    """Calls respond(request) for each request, and keeps them in `seen`. `tls` is an SSLContext."""
    request_queue_size = 128

    def __init__(self, respond, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.respond, self.seen, self.paths = respond, [], []
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()
