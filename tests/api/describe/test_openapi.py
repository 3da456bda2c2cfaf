"""The OpenAPI document and the schema of specs, against validators and against the server."""
import json
import re
import subprocess

import jsonschema
import pytest

from command_line import imgwarp
from harness import ROOT, Server, encode, noise

PICTURE = encode(noise(24, 32))
KEY = {"Authorization": "Bearer key"}
METHODS = {"get", "head", "post", "delete", "options"}
# What HTTP itself adds, and hardening that no client acts on.
PLAIN_HEADERS = {"date", "connection", "content-length", "content-type", "x-content-type-options"}
CORNERS = [[0, 0], [32, 0], [32, 24], [0, 24], [9, 9], [20, 5]]
MOVED = [[1, 2], [30, 0], [33, 25], [0, 22], [9, 10], [20, 6]]
VARIANTS = {"variants": [{"name": "a"}, {"name": "b", "output": {"format": "webp"}}]}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("openapi")
    (folder / "photos").mkdir()
    (folder / "photos" / "a.png").write_bytes(PICTURE)
    with Server("--api-key", "key", "--cors", "https://app.test", "--max-pixels", "1M",
                "--data-dir", folder / "data", "--source", f"photos={folder}/photos") as running:
        yield running


@pytest.fixture(scope="module")
def document(keyed):
    """With its objects closed, so that a key which it does not describe is a fault."""
    def close(node):
        if node.get("type") == "object" and "properties" in node:
            node.setdefault("additionalProperties", False)
        return node
    return keyed.get("/openapi.json").json(object_hook=close)


def follow(document, node):
    for key in node["$ref"].split("/")[1:] if "$ref" in node else []:
        node = document = document[key]
    return node


def validate(document, value, schema):
    whole = {**schema, "components": document["components"]}
    jsonschema.Draft202012Validator(whole).validate(value)


def check_request(document, operation, call):
    parameters = {found["name"]: found for found in
                  (follow(document, entry) for entry in operation["parameters"])}
    for name, value in call.get("params", {}).items():
        validate(document, value, parameters[name]["schema"])
    content = follow(document, operation.get("requestBody", {})).get("content", {})
    if "json" in call:
        validate(document, call["json"], content["application/json"]["schema"])
    if "files" in call:
        form = {name: json.loads(part) if name == "spec" else "bytes"
                for name, part in call["files"].items()}
        validate(document, form, content["multipart/form-data"]["schema"])
    assert "data" not in call or "application/octet-stream" in content


def check_answer(document, operation, answer):
    response = follow(document, operation["responses"][str(answer.status_code)])
    headers = {name.lower(): follow(document, entry) for name, entry in response["headers"].items()}
    assert set(map(str.lower, answer.headers)) - PLAIN_HEADERS - set(headers) == set()
    for name, header in headers.items():
        if header.get("required") or name in answer.headers:
            kind = int if header["schema"]["type"] == "integer" else str
            validate(document, kind(answer.headers[name]), header["schema"])
    if "content" not in response:
        assert not answer.content
        return
    media_type = answer.headers["Content-Type"].split(";")[0]
    content = response["content"]
    media = content[media_type if media_type in content else media_type.split("/")[0] + "/*"]
    if "schema" in media and answer.request.method != "HEAD":
        validate(document, answer.json(), media["schema"])


def form(spec, **parts):
    return {"files": {"image": PICTURE, "spec": json.dumps(spec), **parts}}


def calls(upload):
    """For each route: its method, its path, the status to expect, and what to send."""
    shorthand = {"w": 16, "h": "50%", "fit": "cover", "gravity": "north", "crop": "0,0,30,20",
                 "rotate": 7.5, "flip": "both", "dpr": 2, "bg": "fff", "format": "auto", "q": 50}
    extras = {"include": ["histogram", "stats", "blurhash", "thumbhash", "color"]}
    yield "post", "/v1/transform", 200, {"data": PICTURE, "params": shorthand}
    yield "post", "/v1/transform", 200, form([{"op": "composite", "image": "@a"}], a=PICTURE)
    yield "post", "/v1/transform", 200, form({"output": {"format": "raw"}})
    yield "post", "/v1/transform", 200, form(VARIANTS)
    yield "post", "/v1/transform", 200, {**form(VARIANTS), "headers": {"Accept": "application/zip"}}
    yield "post", "/v1/transform", 400, {}
    yield "post", "/v1/transform", 413, {"data": PICTURE, "params": {"w": 9000}}
    yield "post", "/v1/transform", 415, {"data": b"words"}
    yield "post", "/v1/transform", 422, form({"op": "scale", "factor": 0})
    yield "post", "/v1/info", 200, {"data": PICTURE, "params": extras}
    yield "post", "/v1/info", 200, form(VARIANTS)
    yield "post", "/v1/compare", 200, form([], reference=PICTURE)
    yield "post", "/v1/compare", 200, form({"op": "rotate", "angle": 180}, reference=PICTURE)
    for what in "skew", "page", "faces":
        yield "post", f"/v1/detect/{what}", 200, {"data": PICTURE}
    yield "post", "/v1/detect/match", 200, {**form([], reference=PICTURE),
                                            "params": {"model": "rigid"}}
    yield "post", "/v1/detect/lens", 200, {"files": {"a": PICTURE}, "params": {"board": "9x6"}}
    yield "post", "/v1/detect/lens", 422, {"files": {"a": PICTURE}}
    horizon = {"op": "perspective", "matrix": [[1, 0, 0], [0, 1, 0], [-0.01, 0, 1]]}
    yield "post", "/v1/map", 200, {"json": {"width": 32, "height": 24, "ops": [horizon],
                                            "points": [[1, 2], {"x": 500, "y": "5%"}]}}
    for op in "affine", "perspective", "polynomial", "tps":
        degree = {"degree": 2} if op == "polynomial" else {}
        yield "post", "/v1/fit", 200, {"json": {"op": op, "from": CORNERS, "to": MOVED, **degree}}
    yield "post", "/v1/fit", 422, {"json": {"op": "rotate", "angle": 1}}
    yield "post", "/v1/images/uploads", 201, {"data": PICTURE}
    yield "post", "/v1/images/uploads", 201, {"files": {"image": PICTURE}}
    for path in "/v1/images/photos/a.png", upload:
        yield "get", path, 200, {"params": shorthand}
    yield "get", "/v1/images/photos/absent.png", 404, {}
    yield "get", "/web/absent.js", 404, {}
    for path in ("/v1/operations", "/v1/schema.json", "/openapi.json", "/healthz", "/readyz",
                 "/metrics", "/", "/web/sample.jpg"):
        yield "get", path, 200, {}
    yield "delete", upload, 204, {}
    yield "delete", upload, 404, {}


def find_template(document, path):
    """The most literal one that matches."""
    return min((template for template in document["paths"]
                if re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path)),
               key=lambda template: template.count("{"))


def test_real_requests_and_answers_of_every_route_match_the_document(keyed, document):
    seen = set()

    def exchange(method, path, status, headers, **call):
        template = find_template(document, path)
        operation = document["paths"][template][method]
        check_request(document, operation, call)
        answer = keyed.request(method, path, headers={"Origin": "https://app.test", **headers},
                               **call)
        assert answer.status_code == status, (method, path, answer.content[:300])
        check_answer(document, operation, answer)
        seen.add((template, method))
        return answer

    upload = keyed.post("/v1/images/uploads", data=PICTURE, headers=KEY).json()["url"]
    for method, path, status, call in calls(upload):
        headers = {**KEY, **call.pop("headers", {})}
        answer = exchange(method, path, status, headers, **call)
        is_open = document["paths"][find_template(document, path)][method].get("security") == []
        exchange(method, path, status if is_open else 401, {}, **call)
        exchange("options", path, 204, {"Access-Control-Request-Method": method.upper()})
        if method == "get":
            exchange("head", path, status, headers, **call)
        if method == "get" and "ETag" in answer.headers:
            exchange("get", path, 304, {**KEY, "If-None-Match": answer.headers["ETag"]}, **call)
    exchange("options", "/", 403, {"Access-Control-Request-Method": "GET", "Origin": "null"})
    check_answer(document, document["paths"]["/"]["get"], keyed.request("PUT", "/", headers=KEY))
    assert seen == {(template, method) for template, item in document["paths"].items()
                    for method in METHODS & set(item)}


def test_no_route_is_missing(document):
    table = (ROOT / "server" / "routes" / "routes.c").read_text()
    routes = re.findall(r'{"([A-Z]+)", "(/[^"]*)"', table)
    described = {(method.upper(), re.sub(r"{.*", "*", template))
                 for template, item in document["paths"].items() for method in item}
    assert len(routes) > 10 and set(routes) - described == set()


def test_no_error_status_is_missing(document):
    sources = [path.read_text() for layer in ("api", "server")
               for path in (ROOT / layer).rglob("*.c")]
    statuses = set(re.findall(r"api_fail\([^,]+,\s+(\d+),", "".join(sources)))
    described = {status for item in document["paths"].values() for method in METHODS & set(item)
                 for status in item[method]["responses"]}
    only_logged = {"408", "499"}
    assert "422" in statuses and statuses - only_logged - described == set()


def test_a_validator_accepts_the_document(keyed, tmp_path):
    served = keyed.get("/openapi.json").json()
    assert served == json.loads(imgwarp("ops", "--openapi"))
    for schema in served["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)
    validator = [ROOT / "tests" / "node_modules" / ".bin" / "validate-api", tmp_path / "api.json"]
    for candidate, valid in (served, True), ({**served, "paths": {"/": {"got": {}}}}, False):
        (tmp_path / "api.json").write_text(json.dumps(candidate))
        verdict = subprocess.run(validator, capture_output=True, timeout=60).stdout
        assert json.loads(verdict)["valid"] == valid, verdict[:2000]


@pytest.fixture(scope="module")
def schema(keyed):
    served = keyed.get("/v1/schema.json").json()
    assert served == json.loads(imgwarp("ops", "--schema"))
    jsonschema.Draft202012Validator.check_schema(served)
    return jsonschema.Draft202012Validator(served)


def test_the_schema_takes_every_example_and_a_link_to_itself(keyed, schema):
    schema.validate([op["example"] for op in keyed.get("/v1/operations").json()["operations"]])
    linked = {"$schema": keyed.url + "/v1/schema.json", "ops": [{"op": "rotate", "angle": 7}]}
    schema.validate(linked)
    assert keyed.transform(PICTURE, linked, headers=KEY).status_code == 200


@pytest.mark.parametrize("spec", [
    [{"op": "rotate"}], [{"op": "rotate", "angel": 7}], [{"op": "spin"}], {"opps": []},
    [{"op": "resize", "width": "wide"}], {"output": {"quality": 101}}, {"output": {"depth": 12}},
    [{"op": "composite", "image": "@a", "ops": [{"op": "flip", "direction": "up"}]}]])
def test_the_schema_and_the_server_both_refuse(keyed, schema, spec):
    assert not schema.is_valid(spec)
    assert keyed.transform(PICTURE, spec, {"a": PICTURE}, headers=KEY).status_code == 422


def test_the_catalog_has_the_other_arguments_of_a_spec(keyed):
    catalog = keyed.get("/v1/operations").json()
    for table, name in [("spec", "linear"), ("spec", "edge"), ("input", "auto_orient"),
                        ("output", "quality"), ("query", "dpr")]:
        assert name in [argument["name"] for argument in catalog[table]]
