"""Django's settings. What an operator may change comes from the environment: see docs/operations.md."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url
import django_stubs_ext

from backend import home, sign_in

django_stubs_ext.monkeypatch()

# In the order of their imports.
APPS = [
    "core.base",
    "core.accounts",
    "grid.register",
    "grid.basemaps",
    "grid.feeders",
    "field.checklists",
    "field.fieldwork",
    "field.summaries",
    "field.tablet",
    "field.work",
    "decisions.faults",
    "decisions.assessments",
    "decisions.sections",
    "decisions.ageing",
    "decisions.reports",
    "decisions.supply",
    "decisions.switches",
    "decisions.planning",
    "integration.intake",
    "integration.recipes",
    "integration.files",
    "integration.live",
    "integration.ogc",
    "operations",
    "office",
]

STOLPE_HOME = home.path()
# The address that people use, where it is not this machine's loopback.
STOLPE_URL = os.environ.get("STOLPE_URL", "").rstrip("/")
STOLPE_MAP_TILES = os.environ.get("STOLPE_MAP_TILES", "")
# The TLS proxy's address, whose X-Forwarded-For and X-Forwarded-Proto are believed. "*" is any.
STOLPE_PROXY = os.environ.get("STOLPE_PROXY", "127.0.0.1") if STOLPE_URL else ""
# A running job that gives no sign of life for this long is taken to have crashed.
STOLPE_JOB_LEASE_SECONDS = float(os.environ.get("STOLPE_JOB_LEASE_SECONDS") or 60)
STOLPE_JOB_LIMIT_SECONDS = float(os.environ.get("STOLPE_JOB_LIMIT_SECONDS") or 3600)

SECRET_KEY = home.secret_key()
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [urlsplit(STOLPE_URL).hostname])]
CSRF_TRUSTED_ORIGINS = [STOLPE_URL] if STOLPE_URL else []
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = STOLPE_URL.startswith("https:")
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# With no STOLPE_URL only loopback is served, where there is no TLS to insist on.
SILENCED_SYSTEM_CHECKS = [] if STOLPE_URL else [f"security.W{number:03}" for number in (4, 8, 12, 16)]
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
ROOT_URLCONF = "backend.urls"
APPEND_SLASH = False

INSTALLED_APPS = [
    *(f"inspections.{app}" for app in APPS),
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "rest_framework",
    "drf_spectacular",
]
MIDDLEWARE = [
    "inspections.core.base.middleware.request_log",
    "django.middleware.security.SecurityMiddleware",
    "inspections.core.base.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "inspections.core.base.middleware.RefusalMiddleware",
    "axes.middleware.AxesMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "inspections.core.base.tags",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "inspections.core.base.forms.Renderer"

DATABASES: dict[str, Any]
if os.environ.get("DATABASE_URL"):
    DATABASES = {"default": dj_database_url.config(conn_max_age=600, conn_health_checks=True)}
    DATABASES["default"]["OPTIONS"] = {"connect_timeout": 5, "application_name": "stolpe"} | DATABASES[
        "default"
    ].get("OPTIONS", {})
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": STOLPE_HOME / "stolpe.sqlite3"}}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["CONN_MAX_AGE"] = 600
    DATABASES["default"]["OPTIONS"] = {
        # A transaction that begins by reading cannot wait for the write lock later; it fails at once.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # FULL: what a tablet has been told is stored must survive a power cut.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-32000",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "inspections.core.base.files.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if os.environ.get("STOLPE_S3_BUCKET"):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": os.environ["STOLPE_S3_BUCKET"],
            "endpoint_url": os.environ.get("STOLPE_S3_ENDPOINT") or None,
            "max_memory_size": 32 * 2**20,
        },
    }
MEDIA_ROOT = STOLPE_HOME / "files"
STATIC_URL = "/static/"
# Static files are served from the installed package, so there is no collect step.
WHITENOISE_USE_FINDERS = True

CELERY_BROKER_URL = os.environ.get("REDIS_URL") or f"redis+socket://{home.broker_socket(STOLPE_HOME)}"

# smtp://user:password@host:587 insists on STARTTLS where it has a user; smtps:// uses TLS from the start.
EMAIL_BACKEND = "inspections.core.base.smtp.Backend"
_mail = urlsplit(os.environ.get("STOLPE_SMTP_URL", ""))
EMAIL_HOST = _mail.hostname or ""  # empty: no e-mail is sent
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_mail.username or ""), unquote(_mail.password or "")
EMAIL_USE_SSL = _mail.scheme == "smtps"
EMAIL_USE_TLS = bool(EMAIL_HOST_USER) and not EMAIL_USE_SSL
EMAIL_PORT = _mail.port or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_TIMEOUT = 20
STOLPE_ACKNOWLEDGE_HOURS = float(os.environ.get("STOLPE_ACKNOWLEDGE_HOURS") or 4)
DEFAULT_FROM_EMAIL = (
    os.environ.get("STOLPE_MAIL_FROM") or f"stolpe@{urlsplit(STOLPE_URL).hostname or 'localhost'}"
)

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "login"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_RESET_ON_SUCCESS = True
AXES_USERNAME_CALLABLE = "inspections.core.accounts.sign_in.logins.counted_as"
PASSWORD_RESET_TIMEOUT = 3600
OTP_TOTP_ISSUER = "Stolpe"
OTP_TOTP_SYNC = False  # telephones keep time, and a code typed late is no sign that a clock drifts
# See docs/sign-in.md and docs/signatures.md.
STOLPE_SECOND_FACTOR_REQUIRED = os.environ.get("STOLPE_SECOND_FACTOR") == "required"
STOLPE_SECOND_PERSON = os.environ.get("STOLPE_SECOND_PERSON") != "off"
STOLPE_OIDC_ISSUER = os.environ.get("STOLPE_OIDC_ISSUER", "").rstrip("/")
STOLPE_OIDC_CLIENT_ID = os.environ.get("STOLPE_OIDC_CLIENT_ID", "")
STOLPE_OIDC_CLIENT_SECRET = os.environ.get("STOLPE_OIDC_CLIENT_SECRET", "")
STOLPE_OIDC_SCOPES = os.environ.get("STOLPE_OIDC_SCOPES") or "profile email"
STOLPE_OIDC_GROUPS_CLAIM = os.environ.get("STOLPE_OIDC_GROUPS_CLAIM") or "groups"
STOLPE_OIDC_GROUPS = sign_in.groups(os.environ.get("STOLPE_OIDC_GROUPS", ""))

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("nb", "Norsk bokmål")]
LOCALE_PATHS = [
    Path(__file__).parent.parent / "inspections/core" / name / "locale" for name in ("pdf", "tables")
]
FORMAT_MODULE_PATH = "backend.formats"
TIME_ZONE = os.environ.get("STOLPE_TIME_ZONE") or "Europe/Oslo"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "inspections.core.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["inspections.core.accounts.access.Allowed"],
    "DEFAULT_PARSER_CLASSES": ["inspections.core.base.parsing.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "inspections.core.base.paging.Pagination",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "inspections.core.base.api.error_response",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Stolpe",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["inspections.core.base.api.document_errors"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "backend.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "inspections": {"level": (os.environ.get("STOLPE_LOG_LEVEL") or "WARNING").upper()},
        "django": {"level": "ERROR", "handlers": []},
        # It would log what was typed as the username, which now and then is a password.
        "axes": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
