"""S3: against s3rver, and with each signature checked by the published rules."""
import hashlib
import hmac
import re
import urllib.parse

import pytest
import requests

from harness import Server, assert_problem
from origins import AWKWARD_KEYS, Origin, assert_shows, id_of, path_of, picture
from services import S3, aws_env

SECRET = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"  # from Amazon's examples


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


def signature_v4(method, target, headers, names, body, region):
    def recode(text, safe=""):
        return urllib.parse.quote(urllib.parse.unquote(text), safe)
    path, _, query = target.partition("?")
    pairs = sorted(tuple(map(recode, pair.split("="))) for pair in query.split("&") if pair)
    canonical = "\n".join([method, recode(path, "/"), "&".join(map("=".join, pairs)),
                           *[f"{name}:{headers[name].strip()}" for name in sorted(names)], "",
                           ";".join(sorted(names)), hashlib.sha256(body).hexdigest()])
    scope = [headers["x-amz-date"][:8], region, "s3", "aws4_request"]
    text = "\n".join(["AWS4-HMAC-SHA256", headers["x-amz-date"], "/".join(scope),
                      hashlib.sha256(canonical.encode()).hexdigest()])
    key = ("AWS4" + SECRET).encode()
    for part in [*scope, text]:
        key = hmac.digest(key, part.encode(), "sha256")
    return key.hex()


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
            Server("--source", "s3=s3://b/in", "--source", "uploads=s3://b/up loads",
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
        headers = request.headers
        names, signature = re.fullmatch(
            rf"AWS4-HMAC-SHA256 Credential=AKID/{headers['x-amz-date'][:8]}/eu-west-3/s3/"
            r"aws4_request, ?SignedHeaders=(\S+), ?Signature=(\w+)",
            headers["Authorization"]).groups()
        names = names.split(";")
        assert {"host", "x-amz-date", "x-amz-content-sha256", "x-amz-security-token"} <= set(names)
        assert headers.get_all("x-amz-content-sha256") == [id_of(request.body)]
        assert headers["x-amz-security-token"] == "to/ken+="
        assert signature == signature_v4(request.command, request.path, headers, names,
                                         request.body, "eu-west-3"), request.requestline


def test_without_keys_requests_are_anonymous():
    with Origin(lambda r: r.reply(403, b"<Error><Code>AccessDenied</Code></Error>")) as origin, \
            Server("--source", "s3=s3://b", env=aws_env(origin.url, "", "")) as server:
        assert_problem(server.get("/v1/images/s3/a.png"), 502, "403", "AccessDenied")
        assert origin.paths == ["/b/a.png"] and "Authorization" not in origin.seen[0].headers
