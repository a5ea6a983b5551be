"""Settings, all from the environment. docs/configuration.md describes each variable."""

from typing import Any
from urllib.parse import urlsplit

import environ

from delineation.core.version import VERSION
from ecgportal.data_folder import kept_secret_key, prepare_data_folder
from ecgportal.redis_url import verifying_tls
from ecgportal.variables import domains, matching, needing_extra, number

env = environ.Env()

DATA_DIR = prepare_data_folder()
SCRATCH_DIR = DATA_DIR / "scratch"
SECRET_KEY = env.str("ECGPORTAL_SECRET_KEY", "") or kept_secret_key(DATA_DIR)
DEBUG = False
TIME_ZONE = env.str("ECGPORTAL_TIME_ZONE", "UTC")
USE_I18N = False

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "ecgportal.accounts",
    "ecgportal.jobs",
    "ecgportal.operations",
    "ecgportal.reviews",
    "ecgportal.streams",
    "ecgportal.studies",
    "ecgportal.webhooks",
    "frontend",
]
MIDDLEWARE = [
    "ecgportal.operations.health.answer_probes",
    "ecgportal.logs.log_requests",
    "api.incoming.middleware.WholeRequests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ecgportal.security.protect_responses",
    "ecgportal.storage.ballast.keep_database_writable",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "api.streams.shortcut.take_usual_chunks",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "ecgportal.slashes.AppendSlash",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
ROOT_URLCONF = "ecgportal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # served from the installed packages: there is nothing to collect
WHITENOISE_MAX_AGE = 0  # names carry no hash, so a browser must ask again after an upgrade

# Address

PUBLIC_URL = matching("ECGPORTAL_URL", r"https?://[^/\s]+/?", "https://host").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("ECGPORTAL_HOSTS", default=[])]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
BEHIND_TLS_PROXY = PUBLIC_URL.startswith("https://")
PROXY_COUNT = number("ECGPORTAL_PROXY_COUNT", int(BEHIND_TLS_PROXY), least=0)
if BEHIND_TLS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600

# Database, broker and files

DATABASE_URL = matching(
    "DATABASE_URL", r"(postgres|postgresql|sqlite)://.+", "postgres://user:password@host/name"
)
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(DATABASE_URL)
    if DATABASE_URL
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "portal.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
else:
    # Without these, a server that vanishes in a failover holds each connection for many minutes.
    patience = {"connect_timeout": 5, "tcp_user_timeout": 20_000}
    patience |= {"keepalives_idle": 10, "keepalives_interval": 5}
    DATABASES["default"]["OPTIONS"] = patience | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = verifying_tls(matching("REDIS_URL", r"rediss?://.+", "redis://host:6379/0"))
CACHES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
    if REDIS_URL
    else {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": DATA_DIR / "cache",
    }
}

S3_BUCKET = needing_extra("ECGPORTAL_S3_BUCKET", "storages", "s3")
STORAGES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "ecgportal.storage.s3.BucketStorage",
        "OPTIONS": {"bucket_name": S3_BUCKET},
    }
    if S3_BUCKET
    else {"BACKEND": "ecgportal.storage.disk.DiskStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MEDIA_ROOT = env.str("ECGPORTAL_FILES_DIR", "") or DATA_DIR / "files"
RESERVE_MB = number("ECGPORTAL_RESERVE_MB", 0.0, least=0)  # 0: by the size of the disk
FILE_UPLOAD_TEMP_DIR = SCRATCH_DIR
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_NUMBER_FILES = 1000

# Jobs

JOB_STALE_S = number("ECGPORTAL_JOB_STALE_S", 20.0)
JOB_ATTEMPTS = number("ECGPORTAL_JOB_ATTEMPTS", 4)
JOB_TIME_LIMIT_S = number("ECGPORTAL_JOB_TIME_LIMIT_S", 4 * 3600.0)
JOB_MEMORY_LIMIT_MB = number("ECGPORTAL_JOB_MEMORY_LIMIT_MB", 16_000)
WEBHOOK_HOSTS = env.list("ECGPORTAL_WEBHOOK_HOSTS", default=[])
METRICS_TOKEN = env.str("ECGPORTAL_METRICS_TOKEN", "")

# Signing in

CSRF_FAILURE_VIEW = "frontend.views.accounts.stale_form"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "sign-in"
SESSION_COOKIE_AGE = number("ECGPORTAL_SESSION_HOURS", 12) * 3600
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
AUTHENTICATION_BACKENDS = ["django.contrib.auth.backends.ModelBackend"]

OIDC_RP_CLIENT_ID = needing_extra("ECGPORTAL_OIDC_CLIENT_ID", "mozilla_django_oidc", "sso")
if OIDC_RP_CLIENT_ID:
    AUTHENTICATION_BACKENDS.append("ecgportal.accounts.single_sign_on.MemberBackend")
    OIDC_RP_CLIENT_SECRET = env.str("ECGPORTAL_OIDC_CLIENT_SECRET")
    OIDC_OP_ISSUER = env.str("ECGPORTAL_OIDC_ISSUER")
    OIDC_OP_AUTHORIZATION_ENDPOINT = env.str("ECGPORTAL_OIDC_AUTHORIZATION_URL")
    OIDC_OP_TOKEN_ENDPOINT = env.str("ECGPORTAL_OIDC_TOKEN_URL")
    OIDC_OP_USER_ENDPOINT = env.str("ECGPORTAL_OIDC_USERINFO_URL")
    OIDC_OP_JWKS_ENDPOINT = env.str("ECGPORTAL_OIDC_JWKS_URL")
    OIDC_CLIENT_AUTH = matching(
        "ECGPORTAL_OIDC_CLIENT_AUTH",
        "client_secret_(post|basic)",
        "client_secret_post or client_secret_basic",
        "client_secret_post",
    )
    OIDC_CLOCK_SKEW_S = number("ECGPORTAL_OIDC_CLOCK_SKEW_S", 120, least=0, most=600)
    OIDC_TRUSTED_DOMAINS = domains("ECGPORTAL_OIDC_TRUSTED_DOMAINS")
    OIDC_ADDRESS_CLAIM = matching(
        "ECGPORTAL_OIDC_ADDRESS_CLAIM",
        "email|preferred_username|upn",
        "email, preferred_username or upn",
        "email",
    )
    OIDC_RP_SCOPES = "openid email" if OIDC_ADDRESS_CLAIM == "email" else "openid email profile"
    OIDC_USE_PKCE = True
    OIDC_CALLBACK_CLASS = "frontend.views.single_sign_on.Callback"

# API

API_RATE = matching("ECGPORTAL_API_RATE", r"\d+/[smhd]\w*", "600/minute", "6000/minute")
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "api.access.BearerAuthentication",
        "api.access.MemberSessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["api.access.HasScope"],
    "DEFAULT_THROTTLE_CLASSES": ["api.access.ActorThrottle"],
    "DEFAULT_THROTTLE_RATES": {"api": API_RATE},
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "api.encoding.RouteDecidesFormat",
    "DEFAULT_RENDERER_CLASSES": ["api.encoding.JsonRenderer"],
    "DEFAULT_PARSER_CLASSES": ["api.incoming.parsers.JsonParser"],
    "DEFAULT_SCHEMA_CLASS": "api.schema.Schema",
    "EXCEPTION_HANDLER": "api.errors.handle_exception",
    "NUM_PROXIES": PROXY_COUNT,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ECG Portal",
    "DESCRIPTION": "Turns an ECG into measurements. Not a certified medical device.",
    "VERSION": VERSION,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    # Without the default hook, choices stay in place, not in components with generated names.
    "POSTPROCESSING_HOOKS": ["api.schema.list_null_in_enums"],
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

# Logs

LOG_LEVEL = matching("ECGPORTAL_LOG_LEVEL", "DEBUG|INFO|WARNING|ERROR", "INFO or WARNING", "INFO")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "ecgportal.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "ecgportal": {"level": LOG_LEVEL},
        "django": {"handlers": [], "level": "ERROR"},
        # These quote what a client sent or a file held.
        **{
            name: {"level": "CRITICAL"}
            for name in ("django.security", "mozilla_django_oidc", "pydicom", "urllib3")
        },
    },
}
