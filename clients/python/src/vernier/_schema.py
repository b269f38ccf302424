"""The protocol's messages."""

from functools import cache
from importlib import import_module, resources
from typing import Any

# Protobuf ships no types, and its messages are made at run time anyway.
descriptor_pb2: Any = import_module("google.protobuf.descriptor_pb2")
message_factory: Any = import_module("google.protobuf.message_factory")

# A compiled vernier.proto, which unlike generated code suits every version of protobuf.
_schema = resources.files(__package__).joinpath("schema.binpb").read_bytes()
(FILE,) = descriptor_pb2.FileDescriptorSet.FromString(_schema).file
_messages: Any = message_factory.GetMessages([FILE])
Request: Any = _messages["vernier.v1.Request"]
Response: Any = _messages["vernier.v1.Response"]


def fields_of(message: str) -> list[Any]:
    return list(_messages[f"vernier.v1.{message}"].DESCRIPTOR.fields)


@cache
def is_repeated(field: Any) -> bool:
    """Newer versions of protobuf have the first spelling, and older ones the second."""
    if hasattr(field, "is_repeated"):
        return bool(field.is_repeated)
    return bool(field.label == field.LABEL_REPEATED)


PARTS = ("array", "window", "estimator")
_OF_THE_CONNECTION = ("epoch", "resend_from", "ticket")

# Each keyword's field, and the part of Open that holds it; None for Open itself.
PLACES: dict[str, tuple[str | None, Any]] = {
    **{f.name: (None, f) for f in fields_of("Open") if f.name not in PARTS + _OF_THE_CONNECTION},
    **{f.name: (part, f) for part in PARTS for f in fields_of(part.title())},
}
