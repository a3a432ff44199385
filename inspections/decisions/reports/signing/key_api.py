"""Signing keys, authorities and the signing settings in the API."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ADMIN, HEAD, OFFICE, user_of
from inspections.core.base.api import validated
from inspections.decisions.reports import serializers
from inspections.decisions.reports.models import Authority, SigningKey, SigningSettings
from inspections.decisions.reports.permissions import revocable_by
from inspections.decisions.reports.serializers import (
    AuthoritySerializer,
    SigningKeySerializer,
    SigningSettingsSerializer,
)
from inspections.decisions.reports.signing import keys, revocation, trust


class OwnSigningKey(APIView):
    allow = {"GET": [HEAD], "POST": [HEAD]}

    @extend_schema(responses=SigningKeySerializer)
    def get(self, request: Request) -> Response:
        if not (key := keys.current(user_of(request)) or keys.waiting(user_of(request))):
            raise Http404
        return Response(SigningKeySerializer(key).data)

    @extend_schema(request=serializers.NewKeySerializer, responses={201: SigningKeySerializer})
    def post(self, request: Request) -> Response:
        """Create your signing key or load one, in place of any earlier one."""
        user, data = user_of(request), validated(serializers.NewKeySerializer, request.data)
        old = data.get("old_passphrase", "")
        if "pkcs12" in data:
            key = keys.load(user, data["passphrase"], data["pkcs12"], data.get("pkcs12_password", ""), old)
        else:
            key = keys.create(user, data["passphrase"], old)
        return Response(SigningKeySerializer(key).data, 201)


class SigningKeyList(generics.ListAPIView[SigningKey]):
    """Every head's keys, the replaced and the revoked too."""

    allow = {"GET": [ADMIN]}
    queryset = SigningKey.objects.order_by("id")
    serializer_class = SigningKeySerializer


class SigningKeyRevoke(APIView):
    allow = {"POST": [ADMIN, HEAD]}

    @extend_schema(request=serializers.RevokeSerializer, responses=SigningKeySerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Revoke your own key, or as an admin anyone's. It cannot be undone."""
        key = get_object_or_404(revocable_by(user_of(request)), pk=pk)
        revocation.revoke_key(user_of(request), key, **validated(serializers.RevokeSerializer, request.data))
        return Response(SigningKeySerializer(key).data)


class AuthorityReplace(APIView):
    allow = {"POST": [ADMIN]}

    @extend_schema(request=None, responses={201: AuthoritySerializer})
    def post(self, request: Request) -> Response:
        """Make a new authority of the installation's own. The old one then serves only the filed reports."""
        return Response(AuthoritySerializer(revocation.replace_authority(user_of(request))).data, 201)


class AuthorityList(generics.ListAPIView[Authority]):
    """The certificate authorities that signatures and timestamps are checked against."""

    allow = {"GET": OFFICE, "POST": [ADMIN]}
    queryset = Authority.objects.order_by("id")
    serializer_class = AuthoritySerializer

    @extend_schema(responses={201: AuthoritySerializer})
    def post(self, request: Request) -> Response:
        """Trust one more, or change what one serves."""
        data = validated(AuthoritySerializer, request.data)
        signers = data.get("for_signers", not data.get("for_timestamps"))
        timestamps = data.get("for_timestamps", not data.get("for_signers"))
        authority = trust.add(user_of(request), data["certificate"].encode(), signers, timestamps)
        return Response(AuthoritySerializer(authority).data, 201)


class AuthorityDetail(APIView):
    allow = {"DELETE": [ADMIN]}

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Stop trusting it. Reports that rest on it no longer verify here."""
        trust.remove(user_of(request), get_object_or_404(Authority, pk=pk))
        return Response(status=204)


class Settings(APIView):
    allow = {"GET": [ADMIN], "PUT": [ADMIN]}

    @extend_schema(responses=SigningSettingsSerializer)
    def get(self, request: Request) -> Response:
        return Response(SigningSettingsSerializer(SigningSettings.get()).data)

    @extend_schema(request=SigningSettingsSerializer, responses=SigningSettingsSerializer)
    def put(self, request: Request) -> Response:
        data = validated(SigningSettingsSerializer, request.data)
        return Response(SigningSettingsSerializer(trust.set_timestamp_server(user_of(request), **data)).data)
