"""What a form's parts mean, and the warning for one that means nothing."""
import json

import numpy as np

from harness import Server, decode, encode, noise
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
        assert warning([{"op": "text", "text": "@logo"}], {"logo": logo})[1] == "unused_part"
        assert warning(None, {"reference": PICTURE}, path="/v1/compare")[1] is None
