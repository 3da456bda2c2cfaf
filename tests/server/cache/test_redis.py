"""The cache that replicas share."""
import shutil
import subprocess
import urllib.parse

import pytest

from caches import PATIENT, Redis, await_up, await_writes, cache_state, tier_metric
from harness import PROGRAM, Server
from wire import logged

PASSWORD = "s3cret p@ss/%s"
ENCODED = urllib.parse.quote(PASSWORD, safe="")


def start(redis, *flags, login="", database=""):
    url = f"redis://{login}127.0.0.1:{redis.port}{database}"
    return Server("--redis", url, "--cache-size", 1, *PATIENT, *flags)


def test_a_hit_fills_the_disk_and_memory(tmp_path):
    with Redis() as redis:
        with start(redis) as first:
            assert cache_state(first, 1) == "miss"
        with start(redis, "--data-dir", tmp_path, "--cache-size", "1M") as second:
            assert [cache_state(second, 1), cache_state(second, 1)] == ["hit", "hit"]
            await_writes(second, "disk", 1)
            assert tier_metric(second, "reads_total", "redis", "hit") == 1
            assert tier_metric(second, "writes_total", "redis", "stored") == 0
            if shutil.which("promtool"):
                subprocess.run(["promtool", "check", "metrics"], check=True,
                               input=second.get("/metrics").content)
    with Server("--data-dir", tmp_path, *PATIENT) as alone:
        assert cache_state(alone, 1) == "hit"


@pytest.mark.parametrize("login", [f":{ENCODED}@", f"{ENCODED}@", "images:other@"])
def test_password_database_and_expiry(login):
    with Redis(password=PASSWORD) as redis:
        redis.ask("acl", "setuser", "images", "on", ">other", "~imgwarp:*", "+ping", "+select",
                  "+getrange", "+set")
        with start(redis, "--redis-ttl", 500, login=login, database="/3") as server:
            assert cache_state(server, 1) == "miss"
            await_writes(server, "redis", 1)
            assert cache_state(server, 1) == "hit"
        assert redis.ask("dbsize") == "0"
        assert 400 < int(redis.ask("-n", 3, "ttl", redis.ask("-n", 3, "randomkey"))) <= 500


def test_a_user_without_a_password_logs_in():
    with Redis(password=PASSWORD) as redis:
        redis.ask("acl", "setuser", "images", "on", "nopass", "~imgwarp:*", "+@all")
        with start(redis, login="images:@") as server:
            assert cache_state(server, 1) == "miss"
            await_writes(server, "redis", 1)
        assert redis.ask("dbsize") == "1"


@pytest.mark.parametrize("options", [(), ("--rename-command", "AUTH", "")])
def test_a_refused_password_is_reported_but_never_shown(options):
    with Redis(*options, password="right") as redis, start(redis, login=f":{ENCODED}@") as server:
        assert "password was refused" in logged(server, level="warning")["message"]
        assert cache_state(server, 1) == "miss"
        assert "s3cret" not in server.get("/metrics").text
    assert "s3cret" not in server.log()  # it is complete only after the exit


@pytest.mark.parametrize("url", [
    "s3cret", "http://:s3cret@127.0.0.1", "redis://:s3cret@", "redis://:s3cret@127.0.0.1:99999",
    "redis://:s3cret@127.0.0.1/x", "redis://:s3cret/1@127.0.0.1", "redis://:s3cret%@127.0.0.1",
    "redis://:a@s3cret@127.0.0.1", "redis://127.0.0.1?password=s3cret",
    "rediss://:s3cret@127.0.0.1"])
def test_a_bad_url_is_refused_without_being_shown(url):
    # The second mistake keeps the server from starting, whatever becomes of the URL.
    ran = subprocess.run([PROGRAM, "serve", "--redis", url, "--workers", "0"], text=True,
                         capture_output=True)
    assert ran.returncode == 2 and "--redis: " in ran.stderr and "s3cret" not in ran.stderr


def test_damage_and_closed_connections():
    with Redis() as redis, start(redis) as server:
        cache_state(server, 1)
        await_writes(server, "redis", 1)
        redis.ask("setrange", redis.ask("randomkey"), 10, "damage")
        assert cache_state(server, 1) == "miss"
        assert tier_metric(server, "reads_total", "redis", "damaged") == 1
        await_writes(server, "redis", 2)
        assert int(redis.ask("client", "kill", "type", "normal")) > 0
        assert cache_state(server, 1) == "hit"


def test_a_full_redis_is_still_read():
    with Redis() as redis, start(redis) as server:
        cache_state(server, 1)
        await_writes(server, "redis", 1)
        redis.ask("config", "set", "maxmemory", 1)
        assert cache_state(server, 2) == "miss"
        assert "OOM" in logged(server, level="warning")["message"]
        assert cache_state(server, 1) == "hit"
        redis.ask("config", "set", "maxmemory", 0)
        await_up(server, "redis", range(3, 100))


def test_redis_may_start_after_the_server():
    with Redis() as redis:
        redis.stop()
        with start(redis) as server:
            assert cache_state(server, 1) == "miss"
            assert "refused" in logged(server, level="warning")["message"]
            redis.resume()
            await_up(server, "redis", range(2, 100))
            logged(server, message="reading from the redis cache works again")
