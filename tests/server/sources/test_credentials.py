"""Where a bucket's credentials come from. One mock on loopback stands for S3, STS, the container's
agent and instance metadata, and aws_env points every endpoint at it."""
import concurrent.futures
import datetime
import itertools
import json
import os
import subprocess
import urllib.parse

import pytest

from harness import PROGRAM, Server, assert_problem
from origins import Origin, assert_shows, picture
from services import aws_env
from signature_v4 import signer_of
from wire import fetch, log_lines, logged, wait_until

ROLE = "arn:aws:iam::123456789012:role/images"
ROLES = "/latest/meta-data/iam/security-credentials/"
SECRETS = {f"KEY{n}": f"hush/{n}+" for n in range(100)}
names = itertools.count()


class Amazon(Origin):
    """Issues KEY1, KEY2 and so on, each for `lifetime` seconds."""

    def __init__(self, lifetime=3600):
        super().__init__(self.answer)
        self.lifetime, self.issued, self.expired, self.broken = lifetime, 0, [], False

    def issue(self):
        self.issued += 1
        end = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(0, self.lifetime)
        return {"AccessKeyId": f"KEY{self.issued}", "SecretAccessKey": SECRETS[f"KEY{self.issued}"],
                "Token": f"token/{self.issued}=", "Expiration": f"{end:%Y-%m-%dT%H:%M:%SZ}"}

    def answer(self, request):
        if request.path.startswith("/b/"):
            if request.headers["x-amz-security-token"] in self.expired:
                request.reply(400, b"<Error><Code>ExpiredToken</Code></Error>")
            else:
                request.reply(200, picture())
        elif self.broken:
            request.reply(403, b"<ErrorResponse><Error><Code>AccessDenied</Code></Error>")
        elif request.command == "POST":
            keys = self.issue()
            keys["SessionToken"] = keys.pop("Token")
            request.reply(200, "".join(f"<{k}>{v}</{k}>" for k, v in keys.items()).encode())
        elif request.path == "/latest/api/token":
            request.reply(200, b"session")
        elif request.path == ROLES:
            request.reply(200, b"images\n")
        else:
            request.reply(200, json.dumps(self.issue()).encode())

    def serve(self, *flags, **variables):
        return Server("--source", "s3=s3://b", *flags, env=self.env(variables))

    def env(self, variables):
        return {**aws_env(self.url, "", ""),
                **{"AWS_" + name: str(value) for name, value in variables.items()}}

    def signer(self, server):
        """Has a new object fetched, and gives the key id and the token that it was signed with."""
        assert_shows(server.get(f"/v1/images/s3/{next(names)}"), picture())
        return signer_of(self.seen[-1], SECRETS)[::2]

    def asked(self):
        return [request for request in self.seen if not request.path.startswith("/b/")]


@pytest.fixture
def token_file(tmp_path):
    (tmp_path / "token").write_text("first.jwt+\n")
    return tmp_path / "token"


def test_web_identity_is_asked_once_for_many_requests(token_file):
    with Amazon() as aws, aws.serve(WEB_IDENTITY_TOKEN_FILE=token_file, ROLE_ARN=ROLE) as server, \
            concurrent.futures.ThreadPoolExecutor(8) as clients:
        urls = [f"{server.url}/v1/images/s3/key{n}" for n in range(8)]
        assert {answer.status_code for answer in clients.map(fetch, urls)} == {200}
        assert aws.signer(server) == ("KEY1", "token/1=")
    assert "hush" not in server.log()  # it is complete only after the exit
    [request] = aws.asked()
    assert "Authorization" not in request.headers
    assert request.headers["Content-Type"] == "application/x-www-form-urlencoded"
    assert dict(urllib.parse.parse_qsl(request.body.decode())) == {
        "Action": "AssumeRoleWithWebIdentity", "Version": "2011-06-15", "RoleArn": ROLE,
        "RoleSessionName": "imgwarp", "WebIdentityToken": "first.jwt+"}


def test_keys_are_renewed_with_the_rotated_token(token_file):
    with Amazon(lifetime=3) as aws, \
            aws.serve(WEB_IDENTITY_TOKEN_FILE=token_file, ROLE_ARN=ROLE) as server:
        assert aws.signer(server)[0] == "KEY1"
        token_file.write_text("second")
        wait_until(lambda: aws.signer(server)[0] == "KEY2")
    assert aws.asked()[1].body.endswith(b"WebIdentityToken=second")


def test_keys_that_s3_calls_expired_are_replaced():
    with Amazon() as aws, aws.serve(CONTAINER_CREDENTIALS_FULL_URI=aws.url + "/keys") as server:
        aws.expired.append(aws.signer(server)[1])
        assert aws.signer(server)[0] == "KEY2"


def test_a_failing_provider_never_makes_requests_anonymous(token_file):
    with Amazon() as aws, aws.serve(WEB_IDENTITY_TOKEN_FILE=token_file, ROLE_ARN=ROLE) as server:
        aws.broken = True
        assert_problem(server.get("/v1/images/s3/a"), 502, "web identity", "credentials")
        assert "403: AccessDenied" in logged(server, level="warning")["message"]
        assert aws.seen == aws.asked()
        aws.broken = False
        wait_until(lambda: server.get("/v1/images/s3/a").status_code == 200)


@pytest.mark.parametrize("in_file", [False, True])
def test_container_credentials(token_file, in_file):
    token = {"CONTAINER_AUTHORIZATION_TOKEN_FILE": token_file} if in_file else \
        {"CONTAINER_AUTHORIZATION_TOKEN": "first.jwt+"}
    with Amazon() as aws, \
            aws.serve(CONTAINER_CREDENTIALS_FULL_URI=aws.url + "/v1/keys?id=7", **token) as server:
        assert aws.signer(server) == ("KEY1", "token/1=")
    assert [(request.path, request.headers["Authorization"]) for request in aws.asked()] == \
        [("/v1/keys?id=7", "first.jwt+")]


def test_the_shared_file(tmp_path):
    def profile(name, number):
        return f"[{name}]\r\naws_access_key_id = KEY{number} ; mine\r\n" \
               f"aws_secret_access_key={SECRETS[f'KEY{number}']}\r\n"

    file = tmp_path / ".aws" / "credentials"
    file.parent.mkdir()
    file.write_text("; two accounts\r\n" + profile("default", 7) + profile("work", 8)
                    + "aws_session_token = old==\r\n")
    with Amazon() as aws:
        env = {**aws.env({"SHARED_CREDENTIALS_FILE": ""}), "HOME": str(tmp_path)}
        with Server("--source", "s3=s3://b", env=env) as server:
            assert aws.signer(server) == ("KEY7", None)
        with aws.serve(SHARED_CREDENTIALS_FILE=file, PROFILE="work") as server:
            assert aws.signer(server) == ("KEY8", "old==")
            file.write_text(profile("work", 9))
            aws.expired.append("old==")
            assert aws.signer(server) == ("KEY9", None)
        with aws.serve(SHARED_CREDENTIALS_FILE=file, PROFILE="work", ACCESS_KEY_ID="KEY5",
                       SECRET_ACCESS_KEY=SECRETS["KEY5"]) as server:
            assert aws.signer(server) == ("KEY5", None)


def test_instance_metadata_needs_its_flag():
    with Amazon() as aws:
        for flags, disabled in (((), ""), (("--aws-instance-metadata",), "true")):
            with aws.serve(*flags, EC2_METADATA_DISABLED=disabled) as server:
                assert_shows(server.get("/v1/images/s3/a"), picture())
                wait_until(lambda: any("anonymous" in line.get("message", "")
                                       for line in log_lines(server)))
            assert not aws.asked() and "Authorization" not in aws.seen[-1].headers
        with aws.serve("--aws-instance-metadata") as server:
            assert aws.signer(server) == ("KEY1", "token/1=")
    assert [(r.command, r.path, r.headers["X-aws-ec2-metadata-token"]) for r in aws.asked()] == [
        ("PUT", "/latest/api/token", None), ("GET", ROLES, "session"),
        ("GET", ROLES + "images", "session")]
    assert int(aws.asked()[0].headers["X-aws-ec2-metadata-token-ttl-seconds"]) > 0


@pytest.mark.parametrize("variables, words", [
    ({"ACCESS_KEY_ID": "KEY1"}, "set both"),
    ({"WEB_IDENTITY_TOKEN_FILE": "token"}, "needs AWS_ROLE_ARN"),
    ({"PROFILE": "work"}, "under [work]"),
    ({"CONTAINER_CREDENTIALS_FULL_URI": "ftp://127.0.0.1/keys"}, "must be an https://")])
def test_a_mistake_stops_the_start(variables, words):
    # The second mistake keeps the server from starting, whatever becomes of the first.
    with Amazon() as aws:
        ran = subprocess.run([PROGRAM, "serve", "--source", "s3=s3://b", "--workers", "0"],
                             env={**os.environ, **aws.env(variables)}, text=True,
                             capture_output=True)
    assert ran.returncode == 2 and words in ran.stderr and not aws.seen


@pytest.mark.parametrize("service", ["STS", "container", "metadata"])
def test_a_busy_credential_service_is_asked_again(service, token_file):
    with Amazon() as amazon:
        def respond(request):
            first = amazon.paths.count(request.path) == 1 and not request.path.startswith("/b/")
            request.reply(503) if first else amazon.answer(request)

        amazon.respond = respond
        variables = {"STS": {"WEB_IDENTITY_TOKEN_FILE": token_file, "ROLE_ARN": ROLE},
                     "container": {"CONTAINER_CREDENTIALS_FULL_URI": amazon.url + "/keys"},
                     "metadata": {}}[service]
        with amazon.serve(*["--aws-instance-metadata"] * (not variables), **variables) as server:
            assert amazon.signer(server) == ("KEY1", "token/1=")
