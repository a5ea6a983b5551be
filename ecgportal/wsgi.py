"""What the web server loads."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ecgportal.settings")
application = get_wsgi_application()
get_resolver().check()  # imports every view now, so that the first request does not wait for it


def with_printing() -> object:
    """For a server whose processes will all make PDFs, and so had better share the fonts."""
    import_module("frontend.views.printing")
    return application
