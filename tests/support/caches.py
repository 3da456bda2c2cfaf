"""A real Redis, and requests whose results are known without the server."""
import shutil
import signal
import subprocess
import time

import numpy as np

from harness import Server, noise
from services import Service
from wire import await_metric, metric

# A busy test machine must not turn a hit into a miss.
PATIENT = ("--cache-timeout", 20)


class Redis(Service):
    def __init__(self, *options, password=None):
        super().__init__()
        assert shutil.which("redis-server"), "Redis is not installed; ./dev test installs it"
        self.options = [*options, *(["--requirepass", password] if password else [])]
        self.login = ["--no-auth-warning", "-a", password] if password else []
        self.url = f"redis://127.0.0.1:{self.port}"
        self.resume()

    def resume(self):
        self.start("redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", "",
                   "--dir", self.folder, *self.options)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def ask(self, *command):
        return subprocess.check_output(
            ["redis-cli", "-h", "127.0.0.1", "-p", str(self.port), *self.login, *map(str, command)],
            text=True).strip()


def cache_state(server, seed, side=32):
    """Mirrors a picture of noise, checks the whole answer, and gives its X-Cache."""
    pixels = noise(side, side + 1, seed=seed)
    spec = {"input": {"raw": {"width": side + 1, "height": side, "channels": 3}},
            "output": {"format": "raw"}}
    answer = Server.transform(server, pixels.tobytes(), spec, params={"flip": "horizontal"})
    assert answer.status_code == 200, answer.text
    assert answer.content == np.fliplr(pixels).tobytes()
    assert answer.headers["Content-Type"] == "application/octet-stream"
    assert (answer.headers["X-Image-Width"], answer.headers["X-Image-Height"]) == (
        str(side + 1), str(side))
    return answer.headers["X-Cache"]


def series(name, tier, outcome=None):
    return f'tier_{name}{{tier="{tier}"' + (f',outcome="{outcome}"}}' if outcome else "}")


def tier_metric(server, *labels):
    return metric(server, "imgwarp_" + series(*labels))


def await_writes(server, tier, count, outcome="stored"):
    await_metric(server, series("writes_total", tier, outcome), count)


def await_up(server, tier, seeds):
    """Sends new work, which is what makes the server try a tier again, until the tier is up."""
    for seed in seeds:
        cache_state(server, seed)
        await_metric(server, series("pending_bytes", tier), 0)
        if tier_metric(server, "up", tier):
            return
        time.sleep(0.1)
    raise AssertionError(f"the {tier} tier did not come back")
