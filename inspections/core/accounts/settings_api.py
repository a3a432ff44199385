"""Users, departments and keys in the API."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts import credentials, people
from inspections.core.accounts.access import ADMIN, OFFICE, READERS, user_of
from inspections.core.accounts.forms import USER_FIELDS
from inspections.core.accounts.models import Credential, Department, HeadRequest, Scope, User
from inspections.core.accounts.permissions import keys_of
from inspections.core.base.api import PatchView, VersionField, validated


class UserSerializer(serializers.ModelSerializer[User]):
    password = serializers.CharField(write_only=True, required=False, max_length=1000, trim_whitespace=False)
    version = VersionField()
    head_role_waits = serializers.SerializerMethodField(
        help_text="A head's role or department that admins give themselves waits for a second person."
    )
    has_company_login = serializers.BooleanField(read_only=True)

    class Meta:
        model = User
        fields = ["id", *USER_FIELDS, "password", "version", "head_role_waits", "has_company_login"]

    def get_head_role_waits(self, user: User) -> bool:
        return user.is_admin and HeadRequest.objects.filter(user=user).exists()

    def create(self, validated_data: dict[str, Any]) -> User:
        return self.update(User(), validated_data)

    def update(self, instance: User, validated_data: dict[str, Any]) -> User:
        apart = {
            key: validated_data.pop(key)
            for key in ("departments", "password", "version")
            if key in validated_data
        }
        vars(instance).update(validated_data)
        people.save_user(user_of(self.context["request"]), instance, **apart)
        return instance


class DepartmentSerializer(serializers.ModelSerializer[Department]):
    version = VersionField()

    class Meta:
        model = Department
        fields = ["id", "name", "version"]

    def create(self, validated_data: dict[str, Any]) -> Department:
        return self.update(Department(), validated_data)

    def update(self, instance: Department, validated_data: dict[str, Any]) -> Department:
        instance.name = validated_data.get("name", instance.name)
        people.save_department(user_of(self.context["request"]), instance, validated_data.get("version"))
        return instance


class KeySerializer(serializers.ModelSerializer[Credential]):
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.values),
        default=list,
        help_text="With none, it is a personal key.",
    )

    class Meta:
        model = Credential
        read_only_fields = ["id", "kind", "user", "created_at", "last_used_at", "revoked_at"]
        fields = ["name", "scopes", "expires_at", *read_only_fields]


class NewKeySerializer(KeySerializer):
    token = serializers.CharField(read_only=True, help_text="Shown only here.")

    class Meta(KeySerializer.Meta):
        fields = [*KeySerializer.Meta.fields, "token"]


class UserList(generics.ListCreateAPIView[User]):
    """Users and their roles. Engineers read it to assign surveys."""

    allow = {"GET": OFFICE, "POST": [ADMIN]}
    queryset = people.everyone().order_by("id")
    serializer_class = UserSerializer


class UserDetail(PatchView[User]):
    """A user is made inactive, never deleted."""

    allow = {"GET": OFFICE, "PATCH": [ADMIN]}
    queryset = people.everyone()
    serializer_class = UserSerializer


class DepartmentList(generics.ListCreateAPIView[Department]):
    allow = {"GET": READERS, "POST": [ADMIN]}
    queryset = Department.objects.all()
    serializer_class = DepartmentSerializer


class DepartmentDetail(PatchView[Department]):
    allow = {"GET": READERS, "PATCH": [ADMIN]}
    queryset = Department.objects.all()
    serializer_class = DepartmentSerializer


class _Keys(generics.GenericAPIView[Credential]):
    queryset = Credential.objects.none()
    serializer_class = KeySerializer

    def get_queryset(self) -> QuerySet[Credential]:
        return keys_of(user_of(self.request))


class KeyList(_Keys, generics.ListAPIView[Credential]):
    """Your API keys, or everyone's for an admin."""

    allow = {"GET": OFFICE, "POST": OFFICE}

    @extend_schema(responses={201: NewKeySerializer})
    def post(self, request: Request) -> Response:
        """Make a personal key, or as an admin a GIS key."""
        data = validated(KeySerializer, request.data)
        using = request.auth if isinstance(request.auth, Credential) else None
        key, token = credentials.issue_key(
            user_of(request), data["name"], list(set(data["scopes"])), data.get("expires_at"), using
        )
        return Response({**KeySerializer(key).data, "token": token}, 201)


class KeyRevoke(_Keys):
    allow = {"POST": OFFICE}

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        key = self.get_object()
        credentials.revoke(user_of(request), key)
        return Response(KeySerializer(key).data)
