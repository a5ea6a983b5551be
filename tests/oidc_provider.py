"""A mock OpenID provider on loopback. A test says what it answers, right or wrong."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT_ID, CLIENT_SECRET = "urn:portal", "hush +/:%41&é"  # each is spoilt without form-encoding
ACCESS_TOKEN = "hush-access"
KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))
HANG_UP = object()


def public(key, **fields):
    return jwt.algorithms.RSAAlgorithm.to_jwk(key.public_key(), as_dict=True) | fields


def without_none(claims):
    return {name: value for name, value in claims.items() if value is not None}


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = {}
        self.environment = {
            "ECGPORTAL_OIDC_CLIENT_ID": CLIENT_ID,
            "ECGPORTAL_OIDC_CLIENT_SECRET": CLIENT_SECRET,
            "ECGPORTAL_OIDC_ISSUER": self.url,
        }
        for name in ("authorization", "token", "userinfo", "jwks"):
            self.environment[f"ECGPORTAL_OIDC_{name.upper()}_URL"] = f"{self.url}/{name}"

    def expect(self, person, token=(), userinfo=(), answers=(), **options):
        """`person` is the claims of both the ID token and UserInfo; a None leaves one out."""
        self.person, self.answers = person, dict(answers)
        self.token_claims, self.userinfo_claims = dict(token), dict(userinfo)
        self.clock_ahead_s = options.pop("clock_ahead_s", 0)
        self.client_auth = options.pop("client_auth", "client_secret_post")
        self.keys = options.pop("keys", [public(KEY, kid="1")])
        self.signs_userinfo = options.pop("signs_userinfo", False)
        self.signing = {"key": KEY, "algorithm": "RS256", "headers": {"kid": "1"}} | options

    def sign(self, claims):
        claims = without_none({"iss": self.url, "aud": CLIENT_ID} | claims)
        return jwt.api_jws.encode(json.dumps(claims).encode(), **self.signing)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        name = address.path[1:]
        answer = self.server.answers.get(name)
        if answer is None:
            getattr(self, name)(dict(parse_qsl(body or address.query)))
        elif answer is not HANG_UP:
            self.send(*answer)

    do_POST = do_GET

    def authorization(self, asked):
        code = f"hush-{secrets.token_hex(8)}"
        self.server.requests[code] = asked
        back = urlencode({"code": code, "state": asked["state"]})
        self.send(302, b"", {"Location": f"{asked['redirect_uri']}?{back}"})

    def token(self, form):
        provider = self.server
        if self.credentials(form) != {provider.client_auth: (CLIENT_ID, CLIENT_SECRET)}:
            return self.send(401, {"error": "invalid_client"})
        asked = provider.requests.pop(form["code"])
        digest = hashlib.sha256(form["code_verifier"].encode()).digest()
        proof = base64.urlsafe_b64encode(digest).decode().rstrip("=")
        if (proof, form["redirect_uri"]) != (asked["code_challenge"], asked["redirect_uri"]):
            return self.send(400, {"error": "invalid_grant"})
        now = int(time.time()) + provider.clock_ahead_s
        claims = {"nonce": asked["nonce"], "iat": now, "nbf": now, "exp": now + 60}
        claims |= provider.person | provider.token_claims
        if "profile" not in asked["scope"].split():
            claims["preferred_username"] = None
        return self.send(200, {"id_token": provider.sign(claims), "access_token": ACCESS_TOKEN})

    def credentials(self, form):
        found = {}
        if "client_secret" in form:
            found["client_secret_post"] = (form["client_id"], form["client_secret"])
        if basic := self.headers.get("Authorization", "").removeprefix("Basic "):
            pair = base64.b64decode(basic).decode("latin-1").split(":", 1)
            found["client_secret_basic"] = tuple(map(unquote_plus, pair))
        return found

    def userinfo(self, _):
        provider = self.server
        claims = without_none(provider.person | provider.userinfo_claims)
        if self.headers["Authorization"] != f"Bearer {ACCESS_TOKEN}":
            self.send(401, b"")
        elif provider.signs_userinfo:
            self.send(200, provider.sign(claims).encode(), {"Content-Type": "application/jwt"})
        else:
            self.send(200, claims)

    def jwks(self, _):
        self.send(200, {"keys": self.server.keys})

    def send(self, status, body, headers=()):
        self.send_response_only(status)
        for header in dict(headers).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())


@contextmanager
def running_provider():
    with Provider() as provider:
        threading.Thread(target=provider.serve_forever, args=(0.01,), daemon=True).start()
        yield provider
        provider.shutdown()
