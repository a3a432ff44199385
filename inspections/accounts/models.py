from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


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
    version = models.PositiveIntegerField(default=1)

    objects = BaseUserManager["User"]()
    USERNAME_FIELD = "username"
    audit_hidden = ("password",)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name or self.username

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

    audit_hidden = ("digest",)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def in_force(self) -> bool:
        return self.revoked_at is None and self.user.is_active
