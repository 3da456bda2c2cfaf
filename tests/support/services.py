"""Other people's servers, started on loopback for the length of a `with` block."""
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time

from harness import ROOT


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Service:
    """A program that listens on `port`, with `folder` for its files."""

    def __init__(self, port=None):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.folder = pathlib.Path(tempfile.mkdtemp())

    def start(self, *command):
        output = self.folder / "output.log"
        with output.open("a") as file:
            self.process = subprocess.Popen(list(map(str, command)), stdout=file, stderr=file)
        deadline = time.monotonic() + 30
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise AssertionError(f"{command[0]} did not start: {output.read_text()}")
            time.sleep(0.01)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self.folder)


class Nginx(Service):
    """One nginx process. `server` and `http` are directives for those blocks."""

    def __init__(self, server, http=""):
        super().__init__()
        temporary = "".join(f"{kind}_temp_path {self.folder}/{kind};"
                            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid {self.folder}/pid; error_log stderr;
            events {{}}
            http {{
                {temporary} access_log {self.folder}/access.log; {http}
                server {{ listen 127.0.0.1:{self.port}; {server} }}
            }}""")
        program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "nginx is not installed; ./dev test installs it"
        self.start(program, "-e", "stderr", "-p", self.folder, "-c", self.folder / "nginx.conf")

    def requests(self):
        """The lines of the access log."""
        return (self.folder / "access.log").read_text().splitlines()


class S3(Service):
    """s3rver with one bucket. `env` points imgwarp at it."""

    def __init__(self, bucket):
        super().__init__()
        self.env = aws_env(self.url, "S3RVER", "S3RVER")
        self.start("node", ROOT / "tests/node_modules/s3rver/bin/s3rver.js", "--silent",
                   "--address", "127.0.0.1", "--port", self.port, "--directory", self.folder / "s3",
                   "--configure-bucket", bucket)


def aws_env(endpoint, key, secret, region="us-east-1", token=""):
    """Overrides every variable that imgwarp reads, so that none leads to a real account."""
    unset = ("PROFILE", "WEB_IDENTITY_TOKEN_FILE", "ROLE_ARN", "ROLE_SESSION_NAME", "CA_BUNDLE",
             "CONTAINER_CREDENTIALS_RELATIVE_URI", "CONTAINER_CREDENTIALS_FULL_URI",
             "CONTAINER_AUTHORIZATION_TOKEN", "CONTAINER_AUTHORIZATION_TOKEN_FILE",
             "EC2_METADATA_DISABLED")
    endpoints = ("ENDPOINT_URL", "ENDPOINT_URL_S3", "ENDPOINT_URL_STS",
                 "EC2_METADATA_SERVICE_ENDPOINT")
    return {**{"AWS_" + name: "" for name in unset},
            **{"AWS_" + name: endpoint for name in endpoints},
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull, "AWS_REGION": region,
            "AWS_ACCESS_KEY_ID": key, "AWS_SECRET_ACCESS_KEY": secret, "AWS_SESSION_TOKEN": token}
