"""AWS Signature Version 4, by the published rules."""
import hashlib
import hmac
import re
import urllib.parse

SECRET = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"  # from Amazon's examples


def signature_v4(method, target, headers, names, body, region, secret=SECRET):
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
    key = ("AWS4" + secret).encode()
    for part in [*scope, text]:
        key = hmac.digest(key, part.encode(), "sha256")
    return key.hex()


def signer_of(request, secrets):
    """Checks a request's signature with secrets[key id]. Gives (key id, region, token)."""
    headers = request.headers
    key, region, names, signature = re.fullmatch(
        rf"AWS4-HMAC-SHA256 Credential=(\w+)/{headers['x-amz-date'][:8]}/([\w-]+)/s3/"
        r"aws4_request, ?SignedHeaders=(\S+), ?Signature=(\w+)", headers["Authorization"]).groups()
    names = names.split(";")
    assert {"host", *(name.lower() for name in headers if name.lower().startswith("x-amz-"))} \
        <= set(names)
    assert headers.get_all("x-amz-content-sha256") == [hashlib.sha256(request.body).hexdigest()]
    assert signature == signature_v4(request.command, request.path, headers, names, request.body,
                                     region, secrets[key]), request.requestline
    return key, region, headers["x-amz-security-token"]
