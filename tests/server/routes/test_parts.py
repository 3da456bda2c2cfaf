"""What a form's parts mean, and the warning for one that means nothing."""
import json

import numpy as np

from harness import Server, assert_problem, decode, encode, noise
from wire import PICTURE


def test_the_size_and_the_quality_are_parts_too(server):
    parts = {"width": "16", "height": "6", "fit": "fill", "quality": "30", "format": "jpeg"}
    answer = server.transform(PICTURE, None, parts)
    assert decode(answer.content).shape == (6, 16, 3) and "X-Image-Warning" not in answer.headers
    by_query = server.post("/v1/transform?w=16&h=6&fit=fill&q=30&format=jpeg", data=PICTURE)
    assert answer.content == by_query.content


def test_ops_of_any_length_are_a_part(server):
    for padding in 0, 10000:
        ops = json.dumps([{"op": "negate"}]).ljust(padding)
        answer = server.transform(PICTURE, None, {"ops": ops})
        assert np.array_equal(decode(answer.content), 255 - decode(PICTURE))


def test_a_part_that_nothing_refers_to_is_warned_of_on_a_hit_too():
    logo = encode(noise(4, 4))
    stamp = [{"op": "composite", "image": "@logo"}]
    with Server("--cors", "*") as server:
        def warning(spec, parts, **options):
            answer = server.transform(PICTURE, spec, parts, **options)
            assert answer.status_code == 200, answer.text
            assert "X-Image-Warning" in answer.headers["Access-Control-Expose-Headers"]
            return answer.headers["X-Cache"], answer.headers.get("X-Image-Warning")

        for state in "miss", "hit":
            assert warning(stamp, {"logo": logo}) == (state, None)
            assert warning(stamp, {"logo": logo, "widht": "9"}) == (state, "unused_part")
        caption = [{"op": "text", "text": "@logo"}]
        assert warning(caption, {"logo": logo})[1] == "unused_part, text_clipped"
        assert warning(None, {"reference": PICTURE}, path="/v1/compare")[1] is None


def test_a_detections_options_are_keys_or_parts_and_are_in_the_cache_key(server):
    def etag(query, parts=None):
        answer = server.transform(PICTURE, None, parts, path="/v1/detect/" + query)
        assert answer.status_code == 200 and "X-Image-Warning" not in answer.headers, answer.text
        return answer.headers["ETag"]

    assert etag("skew?max_angle=5") == etag("skew", {"max_angle": "5"})
    assert len({etag("skew"), etag("skew?max_angle=5"), etag("skew?w=20"), etag("page"),
                etag("match", {"Reference": PICTURE})}) == 5
    assert_problem(server.transform(PICTURE, path="/v1/detect/cats"), 404, "skew")
    assert_problem(server.transform(PICTURE, path="/v1/detect/skew?angle=1"), 422, "max_angle")


def test_a_lens_takes_many_photos_under_one_name(server):
    def send(count):
        return server.post("/v1/detect/lens?board=9x6", files=[("image", PICTURE)] * count)

    assert send(256).json()["found"] is False
    assert_problem(send(257), 413, "256")
    assert_problem(server.post("/v1/detect/lens", files={"board": "9x6"}), 400, code="no_image")
