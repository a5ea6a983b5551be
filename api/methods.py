from dataclasses import asdict
from typing import TypedDict, cast

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import ANY_SCOPE, Endpoint
from api.schema import schema_of
from delineation.methods import METHOD_NAMES, find_method


class SettingFacts(TypedDict):
    default: bool | float | str
    description: str
    limits: list[float] | None
    choices: list[float | str]


class MethodFacts(TypedDict):
    name: str
    title: str
    description: str
    settings: dict[str, SettingFacts]


class Methods(Endpoint):
    scopes = {"GET": ANY_SCOPE}

    @extend_schema(responses={200: schema_of(list[MethodFacts])})
    def get(self, request: Request) -> Response:
        """List the delineation methods and their settings."""
        return Response([_describe(name) for name in METHOD_NAMES])


def _describe(name: str) -> MethodFacts:
    method = find_method(name)
    settings = {key: cast(SettingFacts, asdict(one)) for key, one in method.settings.items()}
    return MethodFacts(
        name=name, title=method.title, description=method.description, settings=settings
    )
