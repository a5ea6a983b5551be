"""OpenID Connect against a small provider that the test runs on loopback."""

import json
import runpy
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from django.test import Client
from django.urls import include, path

from ecgportal import urls

KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))
urlpatterns = [*urls.urlpatterns, path("oidc/", include("mozilla_django_oidc.urls"))]


@pytest.fixture
def provider(settings, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            public = jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), as_dict=True)
            id_token = jwt.encode(server.claims, server.key, "RS256", {"kid": "1"})
            answers = {
                "/JWKS": {"keys": [public | {"kid": "1"}]},
                "/TOKEN": {"id_token": id_token, "access_token": "opaque"},
                "/USERINFO": server.claims,
            }
            self.send_response_only(200)
            self.end_headers()
            self.wfile.write(json.dumps(answers[self.path]).encode())

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        for name in ("AUTHORIZATION", "TOKEN", "USERINFO", "JWKS"):
            monkeypatch.setenv(f"ECGPORTAL_OIDC_{name}_URL", f"{server.url}/{name}")
        for name, value in {
            "CLIENT_ID": "portal",
            "CLIENT_SECRET": "s",
            "ISSUER": server.url,
        }.items():
            monkeypatch.setenv(f"ECGPORTAL_OIDC_{name}", value)
        for name, value in runpy.run_module("ecgportal.settings").items():
            if name.startswith(("OIDC_", "AUTHENTICATION_", "LOGIN_")):
                setattr(settings, name, value)
        settings.ROOT_URLCONF = __name__
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def sign_in(provider, key=KEY, **changes):
    browser = Client()
    asked = dict(parse_qsl(urlsplit(browser.get("/oidc/authenticate/")["Location"]).query))
    provider.key = key
    provider.claims = {
        **{"iss": provider.url, "aud": "portal", "sub": "7", "nonce": asked["nonce"]},
        **{"exp": time.time() + 60, "email": "Kim@ward.example", "email_verified": True},
        **changes,
    }
    assert browser.get("/oidc/callback/", {"code": "c", "state": asked["state"]}).status_code == 302
    return browser.get("/api/v1/me/")


def test_only_a_member_whom_the_provider_vouches_for_gets_in(api, provider):
    member = {"username": "kim@ward.example", "role": "viewer", "single_sign_on": True}
    assert api.post("/api/v1/members/", member).json()["password"] is None
    assert sign_in(provider).json()["scopes"] == ["read"]
    for change in [
        {"email": "stranger@ward.example"},
        {"email_verified": False},
        {"aud": "another-client"},
        {"iss": "https://other.example"},
        {"nonce": "replayed"},
        {"exp": 1},
        {"key": OTHER_KEY},
    ]:
        assert sign_in(provider, **change).status_code == 401, change
