"""S3: against s3rver, and with each signature checked by the published rules."""
import urllib.parse

import pytest
import requests

from harness import Server, assert_problem
from origins import AWKWARD_KEYS, Origin, assert_shows, certificate, id_of, path_of, picture
from services import S3, aws_env
from signature_v4 import SECRET, signature_v4, signer_of
from wire import await_metric, logged


@pytest.fixture(scope="module")
def s3():
    with S3("pictures") as running, requests.Session() as session:
        session.trust_env = False
        running.call = lambda method, key, **options: session.request(
            method, f"{running.url}/pictures/{urllib.parse.quote(key)}", **options)
        yield running


def test_objects_are_served_and_revalidated(s3):
    with Server("--source", "s3=s3://pictures/my originals", "--source", "typo=s3://picturez",
                "--revalidate", 0, env=s3.env) as server:
        for seed, key in [*enumerate(AWKWARD_KEYS[:3]), (9, AWKWARD_KEYS[0])]:
            s3.call("PUT", "my originals/" + key, data=picture(seed)).raise_for_status()
            assert_shows(server.get(path_of("s3", key)), picture(seed))
            assert server.get(path_of("s3", key)).headers["X-Cache"] == "hit"
        assert_problem(server.get("/v1/images/s3/none.png"), 404, code="no_such_image")
        assert_problem(server.get("/v1/images/typo/a.png"), 502, "NoSuchBucket")


def test_replicas_share_uploads_and_their_quota(s3):
    files = picture(1), picture(2)
    flags = "--source", "uploads=s3://pictures/up/", "--revalidate", 0, "--uploads-size", 4000
    with Server(*flags, env=s3.env) as one, Server(*flags, env=s3.env) as other:
        stored = one.post("/v1/images/uploads", data=files[0]).json()
        assert s3.call("GET", "up/FORMAT").text == "imgwarp uploads 1\n"
        assert s3.call("GET", f"up/objects/{stored['id'][:2]}/{stored['id']}").content == files[0]
        for replica in (one, other):
            assert_shows(replica.get(stored["url"]), files[0])
        assert_problem(other.post("/v1/images/uploads", data=files[1]), 507)
        assert other.request("DELETE", stored["url"]).status_code == 204
        assert_problem(other.request("DELETE", stored["url"]), 404)
        assert_problem(one.get(stored["url"]), 404)
        assert other.post("/v1/images/uploads", data=files[1]).status_code == 201


def test_the_checker_agrees_with_amazons_worked_example():
    headers = {"host": "examplebucket.s3.amazonaws.com", "range": "bytes=0-9",
               "x-amz-content-sha256": id_of(b""), "x-amz-date": "20130524T000000Z"}
    assert signature_v4("GET", "/test.txt", headers, headers, b"", "us-east-1") == \
        "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41"


def test_every_kind_of_request_is_signed_by_the_rules():
    def respond(request):
        if "list-type=2" in request.path:
            more = "" if "token" in request.path else \
                "<NextContinuationToken>a/b+c=</NextContinuationToken>"
            request.reply(200, f"<R>{more}<Contents><Size>1000</Size></Contents></R>".encode())
        elif request.command == "GET" and request.path.endswith("FORMAT"):
            request.reply(404, b"<Error><Code>NoSuchKey</Code></Error>")
        elif request.command == "HEAD" and id_of(picture(1)) not in request.path:
            request.reply(404)
        else:
            request.reply(304 if request.headers["If-None-Match"] else 200, picture(), ETag='"1"')

    with Origin(respond) as origin, \
            Server("--source", "s3=s3://b/in", "--source", "uploads=s3://b/up loads+",
                   "--revalidate", 0, "--uploads-size", 2000 + 2 * len(picture()) - 1,
                   env=aws_env(origin.url, "AKID", SECRET, "eu-west-3", "to/ken+=")) as server:
        for key in AWKWARD_KEYS * 2:
            assert_shows(server.get(path_of("s3", key)), picture())
        # The third is refused only if both pages of the listing were counted.
        assert [server.post("/v1/images/uploads", data=picture(seed)).status_code
                for seed in (1, 2, 3)] == [201, 201, 507]
        url = "/v1/images/uploads/" + id_of(picture(1))
        assert server.request("DELETE", url).status_code == 204
    assert {request.command for request in origin.seen} == {"GET", "HEAD", "PUT", "DELETE"}
    assert [urllib.parse.unquote(path) for path in origin.paths[:5]] == \
        ["/b/in/" + key for key in AWKWARD_KEYS]
    for request in origin.seen:
        assert signer_of(request, {"AKID": SECRET}) == ("AKID", "eu-west-3", "to/ken+=")


def test_without_keys_requests_are_anonymous():
    with Origin(lambda r: r.reply(403, b"<Error><Code>AccessDenied</Code></Error>")) as origin, \
            Server("--source", "s3=s3://b", env=aws_env(origin.url, "", "")) as server:
        assert_problem(server.get("/v1/images/s3/a.png"), 502, "403", "AccessDenied")
        assert origin.paths == ["/b/a.png"] and "Authorization" not in origin.seen[0].headers


def s3_error(code, more=""):
    return f"<Error><Code>{code}</Code>{more}</Error>".encode()


def test_passing_faults_are_tried_again():
    faults = [lambda r: r.reply(500, s3_error("InternalError")),
              lambda r: r.reply(503, s3_error("SlowDown")),
              lambda r: r.reply(200, picture(2)[:100], Content_Length=5000)]

    def respond(request):
        faults.pop()(request) if faults else request.reply(200, picture())

    with Origin(respond) as origin, \
            Server("--source", "s3=s3://b", env=aws_env(origin.url, "AKID", SECRET)) as server:
        assert_shows(server.get("/v1/images/s3/a.png"), picture())
        assert origin.paths == ["/b/a.png"] * 4
        await_metric(server, "memory_uploads_bytes", 0)


def test_lasting_faults_are_given_up_and_logged():
    def respond(request):
        code = request.path.removeprefix("/b/")
        request.reply({"SlowDown": 503, "AccessDenied": 403, "NoSuchKey": 404}[code],
                      s3_error(code), x_amz_request_id="R1")

    with Origin(respond) as origin, \
            Server("--source", "s3=s3://b", env=aws_env(origin.url, "AKID", SECRET)) as server:
        assert_problem(server.get("/v1/images/s3/NoSuchKey"), 404)
        for code, attempts in (("SlowDown", 5), ("AccessDenied", 1)):
            assert_problem(server.get("/v1/images/s3/" + code), 502, code)
            assert origin.paths.count("/b/" + code) == attempts
            logged(server, level="warning", s3_code=code, s3_request_id="R1", attempts=attempts)
        assert '"s3_code":"NoSuchKey"' not in server.log()


def test_retries_end_with_the_deadline():
    """The four pauses between five attempts come to 0.75 s at least."""
    with Origin(lambda r: r.reply(503)) as origin, \
            Server("--source", "s3=s3://b", "--source-timeout", 0.5,
                   env=aws_env(origin.url, "AKID", SECRET)) as server:
        assert_problem(server.get("/v1/images/s3/a"), 502)
    assert len(origin.paths) < 5


@pytest.mark.parametrize("refuse", [
    lambda r: r.reply(301, s3_error("PermanentRedirect"), x_amz_bucket_region="eu-west-3"),
    lambda r: r.reply(400, s3_error("AuthorizationHeaderMalformed", "<Region>eu-west-3</Region>"))])
def test_a_wrong_region_is_followed_and_named(refuse):
    def respond(request):
        right = "/eu-west-3/" in request.headers["Authorization"]
        request.reply(200, picture()) if right else refuse(request)

    with Origin(respond) as origin, \
            Server("--source", "s3=s3://b", env=aws_env(origin.url, "AKID", SECRET)) as server:
        for key in "ab":
            assert_shows(server.get("/v1/images/s3/" + key), picture())
        assert "in region eu-west-3, not us-east-1" in logged(server, level="warning")["message"]
    assert [signer_of(request, {"AKID": SECRET})[1] for request in origin.seen] == \
        ["us-east-1", "eu-west-3", "eu-west-3"]


def test_a_private_certificate_authority(tmp_path):
    tls, pem = certificate(tmp_path), str(tmp_path / "ca.pem")
    with Origin(lambda r: r.reply(200, picture()), tls) as origin:
        for variable, statuses in (("NEITHER", [502, 502]), ("AWS_CA_BUNDLE", [200, 502]),
                                   ("SSL_CERT_FILE", [200, 200])):
            with Server("--source", "s3=s3://b", "--source", f"web={origin.url}",
                        env={**aws_env(origin.url, "AKID", SECRET), variable: pem}) as server:
                assert [server.get(f"/v1/images/{source}/a").status_code
                        for source in ("s3", "web")] == statuses
