from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from inspections.core.accounts.sign_in import stored_secrets
from inspections.core.base.mail import Outgoing
from inspections.core.pdf.signatures.certificates import identity


class Role(models.TextChoices):
    ADMIN = "admin", _("Admin")
    ENGINEER = "engineer", _("Engineer")
    HEAD = "head", _("Department head")
    INSPECTOR = "inspector", _("Inspector")


class Scope(models.TextChoices):
    GIS_READ = "gis:read", _("Read the register, grades and decisions")
    GIS_WRITE = "gis:write", _("Write the register and the fault log")
    METRICS = "metrics:read", _("Read the metrics, for monitoring")


class Department(models.Model):
    name = models.CharField(_("name"), max_length=200, unique=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class User(AbstractBaseUser):
    """A person with any number of roles, or the outside system behind a GIS key. Never deleted."""

    username = models.CharField(_("username"), max_length=150, unique=True)
    name = models.CharField(_("name"), max_length=200)
    email = models.EmailField(_("e-mail"), blank=True)
    language = models.CharField(
        _("language"), max_length=5, choices=[("en", "English"), ("nb", "Norsk bokmål")], default="en"
    )
    departments = models.ManyToManyField(
        Department, blank=True, related_name="members", verbose_name=_("departments")
    )
    is_active = models.BooleanField(_("active"), default=True)
    is_admin = models.BooleanField(Role.ADMIN.label, default=False)
    is_engineer = models.BooleanField(Role.ENGINEER.label, default=False)
    is_head = models.BooleanField(Role.HEAD.label, default=False)
    is_inspector = models.BooleanField(Role.INSPECTOR.label, default=False)
    is_system = models.BooleanField(default=False)
    subject = models.TextField(null=True, unique=True)  # the company login's issuer, a space, and its `sub`
    logins_ended = models.PositiveIntegerField(default=0)  # each step ends every session
    version = models.PositiveIntegerField(default=1)

    objects = BaseUserManager["User"]()
    USERNAME_FIELD = "username"
    audit_hidden = ("password",)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name or self.username

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        # At 0 it is Django's own, so that sessions from before the count go on.
        value = f"{self.password} {self.logins_ended}" if self.logins_ended else self.password
        salt = "django.contrib.auth.models.AbstractBaseUser.get_session_auth_hash"
        return salted_hmac(salt, value, secret=secret, algorithm="sha256").hexdigest()

    @property
    def identity(self) -> str:
        """Short enough for a report's table, so that no long name can push the number out of sight."""
        name, username = (text if len(text) <= 42 else f"{text[:41]}…" for text in (str(self), self.username))
        return identity(name, username, self.pk)

    @property
    def has_company_login(self) -> bool:
        return bool(self.subject and self.subject.startswith(f"{settings.STOLPE_OIDC_ISSUER} "))

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if getattr(self, f"is_{role.value}")]

    @property
    def in_office(self) -> bool:
        return self.is_admin or self.is_engineer or self.is_head

    @property
    def sees_all_departments(self) -> bool:
        return self.is_admin or self.is_system


class Credential(models.Model):
    """A bearer token. Only its hash is stored."""

    class Kind(models.TextChoices):
        TABLET = "tablet", _("Tablet")  # syncs for its inspector, and nothing else
        PERSONAL = "personal", _("Personal key")  # has its user's roles
        GIS = "gis", _("GIS key")  # has its scopes, in every department

    kind = models.CharField(max_length=10, choices=Kind)
    user = models.ForeignKey(User, models.PROTECT, related_name="credentials")
    name = models.CharField(_("name"), max_length=200)
    digest = models.CharField(max_length=64, unique=True)
    scopes = models.JSONField(default=list)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(null=True)

    audit_hidden = ("digest",)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def in_force(self) -> bool:
        has_role = self.kind != self.Kind.TABLET or self.user.is_inspector
        return self.revoked_at is None and not self.expired and self.user.is_active and has_role


class HeadRequest(models.Model):
    """An admin's wish to be head of some departments, which waits for a second person."""

    user = models.OneToOneField(User, models.PROTECT, related_name="head_request")
    departments = models.ManyToManyField(Department, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    @property
    def names(self) -> str:
        return ", ".join(map(str, self.departments.all()))


class Reset(models.Model):
    """A record that someone changed another's password, address or second factor, or made their account."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    made = models.BooleanField(default=False)  # the account was new


class AuthenticatorApp(TOTPDevice):  # type: ignore[misc]
    """A second factor whose ``key`` is stored sealed."""

    class Meta:
        proxy = True

    @property
    def bin_key(self) -> bytes | None:
        return stored_secrets.unseal(self.key)


class ResetLetter(Outgoing):
    """The latest time that a link to reset the user's password was asked for."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    site = models.TextField()  # what the link begins with
    asked_at = models.DateTimeField(default=timezone.now)


class Reminder(Outgoing):
    """An e-mail to one person, in their language, about something that waits. See ``reminders``."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    text = models.TextField()
    path = models.CharField(max_length=200)


class Notice(Outgoing):
    """A message to one person about a change in who can sign. See ``notices``."""

    class Kind(models.TextChoices):
        HEAD = "head", _("%(who)s was made head of %(departments)s by %(by)s.")
        HEAD_WAITS = (
            "head_waits",
            _("%(who)s asks to be head of %(departments)s. A second person must confirm it."),
        )
        RENAMED = "renamed", _("The head %(was)s was renamed %(who)s by %(by)s.")
        RESET = "reset", _("The password, address or second factor of %(who)s was changed by %(by)s.")
        KEY = "key", _("%(who)s has a new signing key.")
        KEY_WAITS = (
            "key_waits",
            _("%(who)s has made a signing key without the old passphrase. A second person must confirm it."),
        )
        FIRST_KEY_WAITS = (
            "first_key_waits",
            _("%(who)s has made a first signing key after a reset. A second person must confirm it."),
        )
        KEY_CONFIRMED = "key_confirmed", _("The new signing key of %(who)s was confirmed by %(by)s.")
        KEY_REVOKED = "key_revoked", _("A signing key of %(who)s was revoked by %(by)s.")

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20)
    facts = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)
    seen_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        facts = self.facts
        return str(self.Kind(self.kind).label) % {
            "who": identity(*facts["who"]),
            "by": identity(*facts["by"]) if facts["by"] else _("the company login"),
            "departments": ", ".join(facts["departments"]) or "–",
            "was": facts["was"],
        }
