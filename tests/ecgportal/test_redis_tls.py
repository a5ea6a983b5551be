"""`rediss://`, against a real Redis that speaks TLS on loopback."""

import runpy
import subprocess
from contextlib import suppress
from functools import partial

import kombu
import pytest
import redis
import requests
from celery.platforms import set_pdeathsig
from django.core.cache.backends.redis import RedisCache

from benchmarks.service.client import eventually
from benchmarks.service.stack import free_ports
from tests.ecg_files import steady_csv
from tests.portal import CHECKOUT, Portal, need

# Each certificate's authority, and the name in it.
CERTIFICATES = {
    "good": ("ours", "IP:127.0.0.1"),
    "unknown": ("theirs", "IP:127.0.0.1"),
    "misnamed": ("ours", "DNS:other.example"),
}


def make_certificates(folder):
    def make(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.crt", "-subj", f"/CN={name}"]
        command = [need("openssl", "openssl"), "req", "-x509", *key, *files, *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    for authority in ("ours", "theirs"):
        make(authority, "-addext", "keyUsage=keyCertSign")
    for name, (authority, host) in CERTIFICATES.items():
        signer = ["-CA", f"{authority}.crt", "-CAkey", f"{authority}.key"]
        make(name, *signer, "-addext", f"subjectAltName={host}")


class TlsRedis:
    """The test steers it through a second port, without TLS."""

    def __init__(self, folder):
        make_certificates(folder)
        port, plain_port = free_ports(2)
        self.url, self.authority = f"rediss://:hush@127.0.0.1:{port}/0", folder / "ours.crt"
        self.control = redis.Redis("127.0.0.1", plain_port, password="hush")
        options = f"--bind 127.0.0.1 --port {plain_port} --tls-port {port} --requirepass hush"
        options += " --tls-cert-file good.crt --tls-key-file good.key --tls-auth-clients no"
        self.process = subprocess.Popen(
            [need("redis-server", "redis-server"), *options.split()],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: set_pdeathsig("SIGKILL"),
        )

    def answers(self):
        with suppress(redis.ConnectionError):
            return self.control.ping()

    def present(self, name):
        self.control.config_set("tls-cert-file", f"{name}.crt", "tls-key-file", f"{name}.key")
        self.control.client_kill_filter(_type="normal")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    running = TlsRedis(tmp_path_factory.mktemp("redis"))
    eventually(running.answers, "Redis")
    yield running
    running.process.kill()
    running.process.wait()


def connects(attempt):
    try:
        attempt()
    except redis.ConnectionError as error:
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):
            raise
        return False
    return True


@pytest.mark.parametrize(
    ("options", "accepted"),
    [
        ("", []),
        ("?ssl_cert_reqs=", []),
        ("?ssl_ca_certs={}", ["good"]),
        ("?ssl_ca_certs={}&ssl_cert_reqs=required", ["good"]),
        ("?ssl_ca_certs={}&ssl_cert_reqs=CERT_REQUIRED", ["good"]),
        ("?ssl_ca_certs={}&ssl_check_hostname=false", ["good", "misnamed"]),
        ("?ssl_cert_reqs=none", ["good", "unknown", "misnamed"]),
        ("?ssl_cert_reqs=CERT_NONE", ["good", "unknown", "misnamed"]),
    ],
)
def test_the_broker_and_the_cache_accept_the_same_servers(server, monkeypatch, options, accepted):
    monkeypatch.setenv("REDIS_URL", server.url + options.format(server.authority))
    settings = runpy.run_path(CHECKOUT / "ecgportal" / "settings.py")
    cache = settings["CACHES"]["default"]
    for name in CERTIFICATES:
        server.present(name)
        with kombu.Connection(settings["REDIS_URL"]) as broker:
            once = partial(broker.ensure_connection, max_retries=0, reraise_as_library_errors=False)
            attempts = [once, RedisCache(cache["LOCATION"], cache).clear]
            assert list(map(connects, attempts)) == [name in accepted] * 2, name


def test_a_portal_works_only_with_a_redis_that_proves_its_name(server, tmp_path):
    def broker_is_up():
        metrics = requests.get(f"{portal.url}/metrics", headers={"Authorization": "Bearer m"}).text
        ready = requests.get(f"{portal.url}/readyz").json()["broker"]
        assert f'ecgportal_up{{part="broker"}} {ready:.1f}' in metrics
        return ready

    server.present("good")
    (tmp_path / "ecg.csv").write_bytes(steady_csv())
    variables = {"REDIS_URL": server.url, "SSL_CERT_FILE": str(server.authority)}
    with Portal(tmp_path, **variables, ECGPORTAL_METRICS_TOKEN="m") as portal:
        assert portal.wait(portal.upload(tmp_path / "ecg.csv"))["status"] == "done"
        assert broker_is_up()
        assert server.control.keys("*throttle*")
        for name in ("unknown", "misnamed"):
            server.present(name)
            assert not broker_is_up()
        eventually(lambda: "certificate verify failed" in portal.log.read_text(), "the reason")
        assert "hush" not in portal.log.read_text()
