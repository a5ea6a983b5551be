"""The real settings, on a throwaway data folder and with nothing from the developer's shell."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name.startswith("ECGPORTAL_") or name in ("DATABASE_URL", "REDIS_URL"):
        del os.environ[name]
os.environ["ECGPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="ecgportal-test-")
atexit.register(shutil.rmtree, os.environ["ECGPORTAL_DATA_DIR"], ignore_errors=True)

from ecgportal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # the real one is slow
