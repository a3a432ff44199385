from typing import Any

from rest_framework import serializers

from inspections.core.accounts.models import Credential
from inspections.field.fieldwork.serializers import PersonSerializer, id_field


class TabletSerializer(serializers.ModelSerializer[Credential]):
    inspector = PersonSerializer(source="user", read_only=True)

    class Meta:
        model = Credential
        fields = read_only_fields = ["id", "name", "inspector", "created_at", "last_used_at", "revoked_at"]


class InviteSerializer(serializers.Serializer[Any]):
    inspector = id_field()


class EnrolmentSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    url = serializers.CharField(help_text="For a QR code.")
    expires_at = serializers.DateTimeField()


class RefusedPhotoSerializer(serializers.Serializer[Any]):
    sha256 = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class QueueResultSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()
    duplicate = serializers.IntegerField()
    conflict = serializers.IntegerField()
    held = serializers.IntegerField()
    rejected = serializers.IntegerField()
    photos = serializers.IntegerField()
    refused_photos = RefusedPhotoSerializer(many=True)
