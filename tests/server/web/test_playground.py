"""The files that are compiled into the program."""
import pytest

from harness import ROOT, Server, assert_problem

WEB = ROOT / "server" / "web"
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript",
         ".svg": "image/svg+xml", ".jpg": "image/jpeg"}
FILES = {"/": WEB / "playground" / "index.html",
         "/web/sample.jpg": ROOT / "docs" / "images" / "sample.jpg",
         **{f"/web/{file.relative_to(WEB)}": file for file in WEB.rglob("*")
            if file.suffix in (".js", ".css", ".svg")}}


@pytest.fixture(scope="module", name="locked")
def locked_server():
    with Server("--api-key", "a-key-that-is-never-sent") as running:
        yield lambda path, **headers: running.session.get(running.url + path, headers=headers)


def test_every_file_is_served_whole_without_a_key(locked):
    for path, file in FILES.items():
        answer = locked(path)
        assert answer.content == file.read_bytes(), path
        assert answer.headers["Content-Type"].split(";")[0] == TYPES[file.suffix]


def test_the_policy_allows_nothing_inline_or_foreign(locked):
    rules = dict(rule.split(maxsplit=1)
                 for rule in locked("/").headers["Content-Security-Policy"].split(";"))
    assert rules["default-src"] == rules["frame-ancestors"] == "'none'"
    assert rules["script-src"] == rules["style-src"] == rules["connect-src"] == "'self'"


def test_only_a_file_s_own_tag_spares_the_download(locked):
    tag = locked("/").headers["ETag"]
    again = locked("/", **{"If-None-Match": tag})
    assert (again.status_code, again.content, again.headers["ETag"]) == (304, b"", tag)
    assert locked("/web/sample.jpg", **{"If-None-Match": tag}).status_code == 200


def test_other_files_are_not_served(locked):
    assert_problem(locked("/web/embed.cmake"), 404, "/web/embed.cmake", code="not_found")
