"""What a stranger's URL can cost a server that has no signatures."""
import pathlib
import tempfile
import time

from harness import Server
from load import photo

URL = "/v1/images/f/a.jpg?"
FORBIDDEN = ["spec=[]", "ops=[]", "format=raw", "fm=tiff"]


def run(scale):
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "a.jpg").write_bytes(photo(5e6))
        source = f"--source=f={folder}"
        with Server(source, "--max-result-pixels", "4M", "--public-edits", "query") as server:
            thumbnail = server.get(URL + "w=300").status_code
            start = time.perf_counter()
            status = server.get(URL + "w=16000").status_code
            taken = (time.perf_counter() - start) * 1000
            refused = [server.get(URL + query).status_code for query in FORBIDDEN].count(403)
        yield ("`w=300` and `w=16000` of 5 MP, with `--max-result-pixels 4M`",
               f"{thumbnail}, and {status} in {taken:.0f} ms", "200, and 413",
               (thumbnail, status) == (200, 413))
        yield ("`spec`, `ops`, raw and TIFF, with `--public-edits query`", f"{refused} got a 403",
               "all", refused == len(FORBIDDEN))

        with Server(source, "--cache-size", "32M") as server:
            def hits():
                answers = [server.get(f"{URL}w={200 + number}") for number in range(100)]
                return sum(answer.headers["X-Cache"] == "hit" for answer in answers)

            hits()
            hits()
            large = sum(len(server.get(f"{URL}w={2000 + number}&format=raw").content)
                        for number in range(9))
            kept = hits()
        yield (f"100 hot thumbnails in a 32M cache, after nine results of {large / 9e6:.0f} MB",
               f"{kept} kept", "all", kept == 100)
