"""plotly.js, from the plotly package, so that no page needs a CDN."""

import gzip
from functools import cache
from importlib.metadata import version
from importlib.resources import files


def plotly_source() -> bytes:
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()


@cache
def compressed_plotly() -> bytes:
    return gzip.compress(plotly_source(), compresslevel=6)


@cache
def plotly_version() -> str:
    return version("plotly")
