"""Requests as real clients send them."""
import subprocess

import pytest

from harness import assert_problem, decode
from wire import PICTURE, Wire, logged

SPEC = '[{"op":"resize","width":16}]'


@pytest.mark.parametrize("arguments", [
    ["-F", "image=@in.png", "-F", "spec=" + SPEC],
    ["-F", "spec=@spec.json", "-F", "file=@-"],
    ["-F", "image=<in.png", "-F", "w=16", "-F", "h="],
    ["-F", "image=@in.png", "-F", "spec=@utf16.json", "-H", "Transfer-Encoding: chunked"],
    ["--data-binary", "@in.png", "--url-query", "spec=" + SPEC, "-H", "Expect: 100-continue"],
    ["--http1.0", "--data-binary", "@-", "--url-query", "w=16"],
    ["-X", "POST", "-T", "-", "--url-query", "w=16"],
])
def test_curl(server, tmp_path, arguments):
    (tmp_path / "in.png").write_bytes(PICTURE)
    (tmp_path / "spec.json").write_text(SPEC + "\r\n", "utf-8-sig")
    (tmp_path / "utf16.json").write_text(SPEC, "utf-16")
    command = ["curl", "-sSf", "--noproxy", "*", *arguments, server.url + "/v1/transform"]
    done = subprocess.run(command, cwd=tmp_path, input=PICTURE, capture_output=True, check=True)
    assert decode(done.stdout).shape == (12, 16, 3)


@pytest.mark.parametrize("boundary, parameters, image, field", [
    ("----WebKitFormBoundary7MA4", "boundary=----WebKitFormBoundary7MA4",
     'name="image"; filename="%22é.png"\r\nContent-Type: image/png', 'name="w"'),
    ("8f3c-41d0", 'charset=utf-8; boundary="8f3c-41d0"',
     "name=image; filename=\"=?utf-8?B?w6kucG5n?=\"; filename*=utf-8''%C3%A9.png", "name=w"),
    ("boundary_.oOo._MTk+/w==", 'boundary="boundary_.oOo._MTk+/w=="; charset=utf-8',
     'name="Image"', 'name="W"'),
], ids=["browser", "dotnet", "qt"])
def test_multipart_dialects(server, boundary, parameters, image, field):
    def head(disposition):
        return f"\r\n--{boundary}\r\nContent-Disposition: form-data; {disposition}\r\n\r\n".encode()

    body = head(image) + PICTURE + head(field) + f"16\r\n--{boundary}--\r\n\r\n".encode()
    answer = server.post("/v1/transform", data=body,
                         headers={"Content-Type": "multipart/form-data; " + parameters})
    assert decode(answer.content).shape == (12, 16, 3)


def test_form_fields_and_the_query_add_up(server):
    answer = server.post("/v1/transform?w=16&", files={"image": PICTURE}, data={"format": "webp"})
    assert (answer.headers["X-Image-Width"], answer.headers["Content-Type"]) == ("16", "image/webp")


def test_a_file_may_be_named_like_a_shorthand_key(server):
    assert server.transform(PICTURE, [], {"bg": PICTURE}).status_code == 200


@pytest.mark.parametrize("files, words, code", [
    ([], ["no image"], "no_image"),
    ([("image", b"")], ["no image"], "no_image"),
    ([("photo", PICTURE)], ['"image"', '"photo"'], "no_image"),
    ([("image", PICTURE), ("file", PICTURE)], ['"file"'], "repeated_part"),
    ([("image", PICTURE), ("spec", "[]"), ("spec", "[]")], ['"spec"'], "repeated_part"),
    ([("image", PICTURE), ("a", b"1"), ("a", b"2")], ['"a"'], "repeated_part"),
])
def test_wrong_parts(server, files, words, code):
    assert_problem(server.post("/v1/transform", files=files), 400, *words, code=code)


def test_a_missing_boundary_is_explained(server):
    answer = server.post("/v1/transform", data=PICTURE,
                         headers={"Content-Type": "multipart/form-data"})
    assert_problem(answer, 400, "boundary", code="malformed_multipart")


def test_a_file_name_goes_nowhere(server):
    answer = server.post("/v1/transform", files={"image": ("<b>private.png", PICTURE)})
    assert answer.status_code == 200
    logged(server, id=answer.headers["X-Request-Id"])
    assert "private" not in str(answer.headers) + server.log()


def test_pipelined_requests_are_answered_in_order(server):
    with Wire(server) as wire:
        wire.post("/v1/transform?w=7&format=raw")
        wire.send(b"GET /healthz HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n")
        with wire.socket.makefile("rb") as stream:
            both = stream.read()
    assert both.index(b"X-Image-Width: 7") < both.index(b'{"status":"ok"}')
