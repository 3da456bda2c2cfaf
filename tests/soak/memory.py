"""More large jobs at once than fit: resident memory stays within the limit."""
import io
import sys
import time

from PIL import Image

from harness import Server
from load import at_once, memory_of, path_of, photo
from wire import Wire

JOBS = 40


def spec_of(number):
    """Each needs buffers of another size, which is hardest on the allocator."""
    turn = {"op": "rotate", "angle": 1 + number * 37 % 44}
    after = [[], [{"op": "flatten"}, {"op": "flip", "direction": "both"}]][number % 2]
    return {"ops": [turn, *after], "output": {"format": "jpeg"}}


def crowd(server, image, pixels):
    """How many of the jobs gave a whole picture, larger than the input as a turned one is."""
    def job(number):
        # A body that arrives while running jobs fill the budget is told to come back.
        for _ in range(120):
            with Wire(server) as wire:
                wire.socket.settimeout(600)
                answer = wire.post(path_of(spec_of(number)), image).answer()
            if answer.status_code != 503:
                break
            time.sleep(int(answer.headers["Retry-After"]))
        if answer.status_code != 200 or not answer.content.endswith(b"\xff\xd9"):
            print(answer.status_code, answer.content[:200], file=sys.stderr)
            return False
        width, height = Image.open(io.BytesIO(answer.content)).size
        return width * height > pixels

    return sum(at_once(JOBS, job))


def run(scale):
    pixels, limit = 20e6 * scale, round(512 * max(scale, 0.15))
    image = photo(pixels)
    for cache in 0, limit // 8:
        # More workers than jobs that fit, so that it is the budget that holds them back.
        with Server("--memory-limit", f"{limit}M", "--cache-size", f"{cache}M", "--workers", 8,
                    "--timeout", 600) as server:
            idle = memory_of(server)
            done = crowd(server, image, pixels)
            peak = memory_of(server, "VmHWM")
        yield (f"{JOBS} rotations of {pixels / 1e6:g} MP at once, with `--memory-limit {limit}M "
               f"--cache-size {cache}M`", f"{done} done; peak {peak:.0f} MB",
               f"all; {limit} + {cache} + {idle:.0f} MB idle",
               done == JOBS and peak <= limit + cache + idle)
