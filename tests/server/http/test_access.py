"""API keys and CORS."""
import pytest

from harness import Server, assert_problem
from wire import PICTURE, logged, padded

ORIGIN = "https://app.example"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    keys = tmp_path_factory.mktemp("keys") / "keys"
    keys.write_bytes(b"\xef\xbb\xbfsecond-secret\r\n\r\nthird-secret")
    with Server("--api-key", "first-secret", "--api-key-file", keys, "--cors", ORIGIN) as running:
        yield running


@pytest.mark.parametrize("header", ["Bearer first-secret", "bearer  second-secret",
                                    "Bearer third-secret"])
def test_every_key_opens_and_none_is_logged(guarded, header):
    answer = guarded.post("/v1/info", data=PICTURE, headers={"Authorization": header})
    assert answer.status_code == 200
    logged(guarded, id=answer.headers["X-Request-Id"])
    assert "secret" not in guarded.log()


@pytest.mark.parametrize("header", [None, "Bearer ", "Bearer first-secre", "Bearer first-secrets",
                                    "Basic first-secret", "first-secret"])
def test_a_sending_client_reads_its_refusal(guarded, header):
    answer = guarded.post("/v1/info", data=padded(8 << 20), headers={"Authorization": header})
    assert_problem(answer, 401)
    assert answer.headers["WWW-Authenticate"] == "Bearer"
    assert logged(guarded, id=answer.headers["X-Request-Id"])["bytes_in"] == 0


def test_only_health_is_open(guarded):
    paths = "/healthz", "/readyz", "/metrics"
    assert [guarded.get(path).status_code for path in paths] == [200, 200, 401]


def preflight(server, origin):
    return server.request("OPTIONS", "/v1/transform",
                          headers={"Origin": origin, "Access-Control-Request-Method": "POST"})


def test_a_listed_origin_may_ask_and_can_read_errors(guarded):
    answer = preflight(guarded, ORIGIN)
    assert answer.status_code == 204
    assert "POST" in answer.headers["Access-Control-Allow-Methods"]
    assert "Authorization" in answer.headers["Access-Control-Allow-Headers"]
    refusal = guarded.post("/v1/info", data=PICTURE, headers={"Origin": ORIGIN})
    for headers in answer.headers, refusal.headers:
        assert (headers["Access-Control-Allow-Origin"], headers["Vary"]) == (ORIGIN, "Origin")


def test_other_origins_get_nothing(guarded, server):
    for answer in preflight(guarded, ORIGIN + ".org"), preflight(server, ORIGIN):
        assert_problem(answer, 403, "--cors")
        assert "Access-Control-Allow-Origin" not in answer.headers


def test_any_origin_can_read_our_headers():
    with Server("--cors", "*") as server:
        headers = server.post("/v1/transform", data=PICTURE, headers={"Origin": ORIGIN}).headers
    assert headers["Access-Control-Allow-Origin"] == "*"
    ours = {name for name in headers if name.startswith("X-")} - {"X-Content-Type-Options"}
    exposed = set(headers["Access-Control-Expose-Headers"].split(", "))
    assert ours | {"ETag", "Server-Timing", "Retry-After"} <= exposed
