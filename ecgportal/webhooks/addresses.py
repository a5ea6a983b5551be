"""Which addresses a webhook may call: only hosts that the operator has listed."""

import re
from collections.abc import Collection

from ecgportal.errors import Refusal

# Stricter than the URL standard, so that no HTTP client can see another host in it than we do.
PLAIN_URL = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9._-]+|\[[0-9a-f:]+\])(?::(?P<port>[0-9]{1,5}))?"
    r"(?:[/?][!-\[\]-~]*)?",
    re.IGNORECASE | re.ASCII,
)
USUAL_PORTS = {"http": 80, "https": 443}


def check_address(url: str, allowed: Collection[str]) -> None:
    """`allowed` holds `host:port`, or `host` for any port of it."""
    parts = PLAIN_URL.fullmatch(url)
    port = int(parts["port"] or USUAL_PORTS[parts["scheme"].lower()]) if parts else 0
    if parts is None or not 0 < port < 65536:
        raise Refusal("Give a plain http or https address, with no user name or spaces.", "url")
    host = parts["host"].lower()
    if not {host, f"{host}:{port}"}.intersection(entry.strip().lower() for entry in allowed):
        raise Refusal(
            f"Webhooks may not call {host}:{port}. "
            "Ask the operator to add it to ECGPORTAL_WEBHOOK_HOSTS.",
            "url",
        )
