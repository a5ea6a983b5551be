"""Adds a missing final slash with a 308: after Django's 301, a client turns its POST into a GET."""

from django.http import HttpResponsePermanentRedirect
from django.middleware.common import CommonMiddleware


class SameMethodRedirect(HttpResponsePermanentRedirect):
    status_code = 308


class AppendSlash(CommonMiddleware):
    response_redirect_class = SameMethodRedirect
