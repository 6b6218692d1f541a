"""What the OpenAPI schema cannot tell from the views alone."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import is_list_serializer
from rest_framework.generics import GenericAPIView

_REFUSALS = {
    "400": "Bad input. The body has `detail`, or the faults of each field.",
    "401": "No login, or a wrong one.",
    "403": "The role does not allow it.",
    "404": "There is no such thing, or it belongs to another site.",
    "409": "The present state does not allow it.",
    "415": "The body is of a type that the route does not take.",
    "429": "Too many requests, or too many wrong passwords or tokens.",
    "503": "The database cannot be reached just now.",
    "507": "The server's disk is full.",
}


class Schema(AutoSchema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        """A plain view set's `list` may give one object, such as the queue."""
        if isinstance(self.view, GenericAPIView):
            return super()._is_list_view(serializer)
        return is_list_serializer(serializer)


def add_refusals(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    body = {"application/json": {"schema": {"type": "object", "properties": {"detail": {}}}}}
    result["components"]["responses"] = {
        f"Refusal{code}": {"description": text, "content": body} for code, text in _REFUSALS.items()
    }
    too_long = {"description": "The address is too long for the web server.", "content": {"text/html": {}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["414"] = too_long
            for code in _REFUSALS:
                operation["responses"].setdefault(code, {"$ref": f"#/components/responses/Refusal{code}"})
    return result
