"""--max-result-pixels and --public-edits."""
import io
import json
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import PROGRAM, Server, assert_problem, encode, noise
from wire import PICTURE

URL = "/v1/images/files/a.png?"


@pytest.fixture(scope="module")
def flags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("public")
    (folder / "a.png").write_bytes(PICTURE)
    presets = {"small": [{"op": "resize", "width": 8}], "print": {"output": {"format": "tiff"}}}
    (folder / "presets.json").write_text(json.dumps(presets))
    return "--source", f"files={folder}", "--presets", folder / "presets.json"


def several(format, count):
    frames = [Image.fromarray(noise(10, 10, seed=seed)) for seed in range(count)]
    file = io.BytesIO()
    frames[0].save(file, format, save_all=True, append_images=frames[1:])
    return file.getvalue()


def test_result_pixels():
    with Server("--max-result-pixels", 200) as server:
        def status(query, body):
            answer = server.post("/v1/transform?" + query, data=body)
            if not answer.ok:
                assert_problem(answer, 413, "200", "--max-result-pixels", code="too_many_pixels")
            return answer.status_code

        assert status("w=20&h=10&fit=fill", PICTURE) == 200
        assert status("w=67&h=3&fit=fill", PICTURE) == 413
        # Decoding would find the damage.
        assert status("w=30", PICTURE[:200] + bytes(500) + PICTURE[700:]) == 413
        for format in "GIF", "TIFF":
            assert [status("format=" + format, several(format, n)) for n in (2, 3)] == [200, 413]
        for side, expected in (14, 200), (15, 413):
            framed = np.pad(np.full((side, side), 255, np.uint8), 20)
            assert status('ops=[{"op":"trim"}]', encode(framed)) == expected
        variants = [{"name": f"w{w}", "ops": [{"op": "resize", "width": w}]} for w in (8, 30)]
        assert status("spec=" + json.dumps({"variants": variants}), PICTURE) == 413
        assert server.post("/v1/info", data=PICTURE).status_code == 200
        pair = {"image": PICTURE, "reference": PICTURE}
        assert server.post("/v1/compare", files=pair).status_code == 200
        assert_problem(server.post("/v1/compare", files=pair, headers={"Accept": "image/png"}), 413)


FREE = ["spec=[]", "SPEC=[]", "s%70ec=[]", "s_pec=[]", "spec=nonsense", "ops=[]", "Ops=[]",
        "format=raw", "fm=RAW", "format=tiff", "Fm=TIFF", "format=tif", "auto=format&fm=raw",
        "preset=small&ops=[]", "preset=small&format=raw"]
QUERIES = ["", "w=9&format=webp", "preset=small&w=9", "preset=small&dpr=2",
           "preset=small&auto=format", "preset=&w=9"]
PRESETS = ["preset=small", "PRESET=print", "preset=small&v=2&download&utm_source=a&ixlib=b&w="]


@pytest.mark.parametrize("level, refused", [("query", FREE), ("presets", FREE + QUERIES)])
def test_public_edits(flags, level, refused):
    with Server(*flags, "--public-edits", level) as server:
        for query in FREE + QUERIES + PRESETS:
            for answer in (server.get(URL + query),
                           server.post("/v1/transform?" + query, data=PICTURE)):
                if query in refused:
                    assert_problem(answer, 403, "--public-edits", code="edit_not_allowed")
                else:
                    assert answer.status_code == 200, query
        for part in {"spec": "[]"}, {"ops": "[]"}, {"format": "raw"}:
            assert_problem(server.transform(PICTURE, None, part), 403)
        assert_problem(server.post("/v1/map", json={}), 403)


def test_a_key_or_a_signature_may_ask_for_anything(flags):
    path = URL + "format=raw"
    with Server(*flags, "--public-edits", "presets", "--api-key", "k") as server:
        assert server.get(path, headers={"Authorization": "Bearer k"}).status_code == 200
        assert_problem(server.get(URL + "preset=small"), 401)
    signed = subprocess.check_output([PROGRAM, "sign", "--signing-key", "k", path], text=True)
    with Server(*flags, "--public-edits", "presets", "--signing-key", "k") as server:
        assert server.get(signed.strip()).status_code == 200
        assert_problem(server.get(URL + "preset=small"), 403, "sign")


@pytest.mark.parametrize("more, warns", [
    (["--listen", ":0"], True), ([], False), (["--listen", ":0", "--public-edits", "query"], False),
    (["--listen", ":0", "--max-result-pixels", "4M"], False),
    (["--listen", ":0", "--signing-key", "k"], False)])
def test_a_public_server_without_limits_warns(more, warns):
    with Server(*more) as server:
        assert ("--public-edits" in server.log()) == warns
