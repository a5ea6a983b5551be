from typing import TypedDict
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import Endpoint
from api.paging import StablePages
from api.schema import typed_json
from ecgportal.accounts.models import Scope
from ecgportal.webhooks.events import add_webhook, remove_webhook
from ecgportal.webhooks.models import Delivery, Webhook


class Attempt(TypedDict):
    at: str
    outcome: str


class WebhookSerializer(serializers.ModelSerializer):
    class Meta:
        model = Webhook
        fields = ["id", "url", "created_at"]


class WebhookWithSecretSerializer(WebhookSerializer):
    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class DeliverySerializer(serializers.ModelSerializer):
    attempts = typed_json(list[Attempt])

    class Meta:
        model = Delivery
        fields = read_only_fields = [
            *("id", "created_at", "study", "study_status", "state", "attempts"),
        ]


class Webhooks(Endpoint):
    scopes = {"GET": Scope.ADMIN, "POST": Scope.ADMIN}
    pagination_class = StablePages

    @extend_schema(responses=WebhookSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the organisation's webhooks."""
        return self.page(WebhookSerializer, Webhook.visible_to(self.actor))

    @extend_schema(request=WebhookSerializer, responses={201: WebhookWithSecretSerializer})
    def post(self, request: Request) -> Response:
        """Have an address called when a study ends. Its signing secret is shown only here."""
        webhook = add_webhook(self.actor, self.body(WebhookSerializer)["url"])
        return self.answer(WebhookWithSecretSerializer, webhook, 201)


class OneWebhook(Endpoint):
    scopes = {"DELETE": Scope.ADMIN}

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Remove a webhook and its log."""
        remove_webhook(self.actor, Webhook.visible_to(self.actor).get(pk=id))
        return Response(status=204)


class Deliveries(Endpoint):
    scopes = {"GET": Scope.ADMIN}
    pagination_class = StablePages

    @extend_schema(responses=DeliverySerializer(many=True))
    def get(self, request: Request, id: UUID) -> Response:
        """A webhook's calls of the last 30 days, each with its attempts."""
        webhook = Webhook.visible_to(self.actor).get(pk=id)
        return self.page(DeliverySerializer, webhook.deliveries.all())
