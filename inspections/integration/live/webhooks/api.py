"""What the admin's pages do with webhooks, for programs."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import user_of
from inspections.core.base.api import PatchView, VersionField, validated
from inspections.integration.live.editing import ALLOW, WITH_DELETE, set_values
from inspections.integration.live.models import Delivery, Webhook
from inspections.integration.live.webhooks import outbox, signatures


class WebhookSerializer(serializers.ModelSerializer[Webhook]):
    types = serializers.ListField(child=serializers.ChoiceField(Webhook.Type.values), min_length=1)
    version = VersionField()

    class Meta:
        model = Webhook
        fields = ["id", "name", "url", "types", "enabled", "direct", "old_secrets_until", "version"]
        read_only_fields = ["old_secrets_until"]

    def update(self, webhook: Webhook, values: dict[str, Any]) -> Webhook:
        outbox.save(user_of(self.context["request"]), webhook, set_values(webhook, values))
        return webhook


class NewWebhookSerializer(WebhookSerializer):
    secret = serializers.CharField(read_only=True, help_text="Shown only here.")

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    class Meta:
        model = Delivery
        fields = read_only_fields = ["message_id", "type", "body", "state", "attempts", "error", "created_at"]


class WebhookList(generics.ListAPIView[Webhook]):
    allow = ALLOW
    queryset = Webhook.objects.all()
    serializer_class = WebhookSerializer

    @extend_schema(responses={201: NewWebhookSerializer})
    def post(self, request: Request) -> Response:
        webhook = Webhook()
        set_values(webhook, validated(WebhookSerializer, request.data))
        secret = outbox.save(user_of(request), webhook)
        return Response({**WebhookSerializer(webhook).data, "secret": secret}, 201)


class WebhookDetail(PatchView[Webhook]):
    allow = ALLOW
    queryset = Webhook.objects.all()
    serializer_class = WebhookSerializer
    http_method_names = WITH_DELETE

    def delete(self, request: Request, pk: int) -> Response:
        outbox.delete(user_of(request), self.get_object())
        return Response(status=204)


class DeliveryList(generics.ListAPIView[Delivery]):
    """A webhook's outbox, the latest first."""

    allow = ALLOW
    queryset = Delivery.objects.none()
    serializer_class = DeliverySerializer

    def get_queryset(self) -> QuerySet[Delivery]:
        return get_object_or_404(Webhook, pk=self.kwargs["pk"]).deliveries.all()

    @extend_schema(request=None, responses={202: DeliverySerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Send a test, of the type `ping`."""
        sent = outbox.ping(user_of(request), get_object_or_404(Webhook, pk=pk))
        return Response(DeliverySerializer(sent).data, 202)


class Resend(APIView):
    allow = ALLOW

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Send again every delivery that has failed, or that waits for another try."""
        outbox.resend(user_of(request), get_object_or_404(Webhook, pk=pk))
        return Response(status=204)


class Secret(APIView):
    allow = ALLOW

    @extend_schema(request=None, responses=NewWebhookSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Make a new secret. The old one signs too, until `old_secrets_until`."""
        secret = signatures.rotate(user_of(request), webhook := get_object_or_404(Webhook, pk=pk))
        return Response({**WebhookSerializer(webhook).data, "secret": secret})

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Stop signing with the old secrets."""
        signatures.drop_old(user_of(request), get_object_or_404(Webhook, pk=pk))
        return Response(status=204)
