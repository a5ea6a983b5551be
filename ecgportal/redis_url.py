"""One address of Redis that every client reads alike, and verifies."""

import re
import sys
from urllib.parse import parse_qsl, urlencode


def verifying_tls(url: str) -> str:
    """Make a `rediss://` address check the certificate and host name, unless it says otherwise.

    Given no `ssl_*` option, Celery accepts any certificate. `url` may list fallbacks after `;`.
    """
    return ";".join(map(_verifying, re.split(r";(?=rediss?://)", url)))


def _verifying(url: str) -> str:
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    # Celery also takes CERT_REQUIRED and the like; the cache's client does not.
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        sys.exit("In REDIS_URL, ssl_cert_reqs must be required, optional or none.")
    options["ssl_cert_reqs"] = demand
    if demand != "none":
        options.setdefault("ssl_check_hostname", "true")
    return f"{address}?{urlencode(options)}"
