"""The disk cache."""
import contextlib
import hashlib
import os
import pathlib
import shutil
import signal
import subprocess

import pytest
import requests

from caches import PATIENT, await_up, await_writes, cache_state, tier_metric
from harness import Server
from wire import logged, wait_until


def start(folder, *flags, env=None):
    """Memory holds nothing, so every hit is the disk's."""
    return Server("--data-dir", folder, "--cache-size", 1, *PATIENT, *flags, env=env)


def records(folder):
    return sorted((folder / "cache").glob("?" * 64))


def is_whole(file):
    data = file.read_bytes()
    return hashlib.sha256(data[:-32]).digest() == data[-32:]


def test_results_outlast_a_restart_and_a_hit_fills_memory(tmp_path):
    with start(tmp_path) as server:  # it finishes its writes before it exits
        assert cache_state(server, 1) == "miss"
    with Server("--data-dir", tmp_path, *PATIENT) as server:
        assert [cache_state(server, seed) for seed in (1, 1, 2)] == ["hit", "hit", "miss"]
        assert tier_metric(server, "reads_total", "disk", "hit") == 1


@pytest.mark.parametrize("flag", ["--cache-size", "--disk-cache-size"])
def test_a_size_of_zero_turns_it_off(tmp_path, flag):
    with start(tmp_path, flag, 0) as server:
        assert cache_state(server, 1) == "miss"
    assert not (tmp_path / "cache").exists()


def test_the_least_recently_used_go_first_even_across_a_restart(tmp_path):
    with start(tmp_path, "--disk-cache-size", "12K") as server:  # each takes one block of 4K
        for seed in 1, 2, 3:
            cache_state(server, seed)
        await_writes(server, "disk", 3)
        assert cache_state(server, 1) == "hit"
        cache_state(server, 4)
        cache_state(server, 5, side=100)  # larger than the whole cache, so it pushes nothing out
        await_writes(server, "disk", 4)
        assert len(records(tmp_path)) == 3
        assert tier_metric(server, "bytes", "disk") == 12 << 10
        for file in records(tmp_path):
            os.utime(file, (1, 1))
        assert [cache_state(server, seed) for seed in (1, 3)] == ["hit", "hit"]
    (tmp_path / "cache" / "notes.txt").write_text("not the cache's")
    with start(tmp_path, "--disk-cache-size", "8K") as server:
        wait_until(lambda: len(records(tmp_path)) == 2)
        assert [cache_state(server, seed) for seed in (1, 3, 4)] == ["hit", "hit", "miss"]
    assert len(records(tmp_path)) == 2 and (tmp_path / "cache" / "notes.txt").exists()


def test_damage_is_a_miss_and_is_mended(tmp_path):
    with start(tmp_path) as server:
        cache_state(server, 2)
        await_writes(server, "disk", 1)
        other, = records(tmp_path)
        cache_state(server, 1)
        await_writes(server, "disk", 2)
        file, = set(records(tmp_path)) - {other}
        good = file.read_bytes()
        newer = good[:-36] + (3).to_bytes(4, "little")
        cases = [b"", good[:100], good[:-1], good + b"\0", bytes(len(good)), other.read_bytes(),
                 newer + hashlib.sha256(newer).digest()]
        cases += [good[:at] + bytes([good[at] ^ 1]) + good[at + 1:] for at in (0, -170, -44)]
        for count, damaged in enumerate(cases, 1):
            file.write_bytes(damaged)
            assert cache_state(server, 1) == "miss"
            assert tier_metric(server, "reads_total", "disk", "damaged") == count
            await_writes(server, "disk", 2 + count)
            assert file.read_bytes() == good
        assert tier_metric(server, "entries", "disk") == 2


def test_the_folder_may_be_removed_to_empty_the_cache(tmp_path):
    with start(tmp_path) as server:
        for count in 1, 2:
            assert cache_state(server, 1) == "miss"
            await_writes(server, "disk", count)
            assert tier_metric(server, "entries", "disk") == 1
            shutil.rmtree(tmp_path / "cache")


def test_a_second_process_reads_and_takes_over_the_writing_later(tmp_path):
    with start(tmp_path) as first:
        cache_state(first, 1)
        await_writes(first, "disk", 1)
        with start(tmp_path) as second:
            assert "another process" in logged(second, level="warning")["message"]
            assert cache_state(second, 1) == "hit"
            first.stop()
            await_up(second, "disk", range(2, 100))


def test_kill_9_during_a_write_leaves_no_torn_result(tmp_path, faulty):
    partial = tmp_path / "cache" / "partial"
    server = start(tmp_path, env=faulty)
    try:
        cache_state(server, 0)
        await_writes(server, "disk", 1)
        with contextlib.suppress(requests.RequestException):  # it may die before it answers
            cache_state(server, 1, side=1000)
        assert server.process.wait(30) == -signal.SIGKILL and partial.stat().st_size
    finally:
        server.stop()
    with start(tmp_path) as server:
        wait_until(lambda: not partial.exists())
        assert [is_whole(file) for file in records(tmp_path)] == [True]
        assert cache_state(server, 0) == "hit"
        assert cache_state(server, 1, side=1000) == "miss"


@pytest.fixture
def small_disk(tmp_path_factory):
    """A file system of 256K, in a namespace that ends with the test."""
    point = tmp_path_factory.mktemp("mount")
    script = 'mount -t tmpfs -o size=256k none "$0" && echo mounted && cat'
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh", "-c", script, point],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this user may not mount a tmpfs in a namespace")
        yield pathlib.Path(f"/proc/{holder.pid}/root{point}")


def test_a_full_disk_costs_only_misses_until_there_is_room(tmp_path, small_disk):
    (tmp_path / "cache").symlink_to(small_disk)
    with start(tmp_path) as server:
        for seed in range(10):
            cache_state(server, seed)
        await_writes(server, "disk", 10)
        filler = small_disk / "filler"
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - 8192))
        assert [cache_state(server, 10, side=100) for _ in range(2)] == ["miss", "miss"]
        assert "No space left" in logged(server, level="warning")["message"]
        wait_until(lambda: not tier_metric(server, "pending_bytes", "disk"))
        assert 0 < len(records(tmp_path)) < 10, "it gives some room back"
        assert all(map(is_whole, set(small_disk.iterdir()) - {filler}))
        assert cache_state(server, 9) == "hit"
        filler.unlink()
        await_up(server, "disk", range(11, 100))
