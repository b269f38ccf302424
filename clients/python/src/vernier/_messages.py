"""From the daemon's messages to NumPy's arrays."""

from typing import Any

import numpy as np

from ._schema import FILE, descriptor_pb2, fields_of, is_repeated, message_factory

OF_A_SOURCE = fields_of("Source")

# By protobuf's numbers for the types of C++.
_DTYPES = {1: "i4", 2: "i8", 3: "u4", 4: "u8", 5: "f8", 6: "f4", 7: "?"}


def value_of(message: Any, field: Any) -> Any:
    """None if it is absent. A message is complex if it has only `re` and `im`, and else a dict."""
    value = getattr(message, field.name)
    if is_repeated(field):
        return np.array(value[:], _DTYPES.get(field.cpp_type))  # a list converts faster
    if (field.message_type or field.containing_oneof) and not message.HasField(field.name):
        return None
    if not field.message_type:
        return value
    parts = {part.name: value_of(value, part) for part in field.message_type.fields}
    return parts["re"] + 1j * parts["im"] if parts.keys() == {"re", "im"} else parts


def columns_of(sources: Any, response: bytes) -> dict[str, Any]:
    """Each field of an estimate's sources, as an array or a list. They came in this response."""
    merged = _MergedResponse.FromString(response).estimate.sources
    return {field.name: _column_of(sources, merged, field) for field in OF_A_SOURCE}


def _merged_response() -> Any:
    """A Response whose estimate has one source, each of whose numbers is repeated.

    Protobuf merges all sources into that one, which gathers their columns with no loop in Python.
    """
    file = descriptor_pb2.FileDescriptorProto(name="merged.proto", package="vernier.merged")
    only = {"Response": "estimate", "Estimate": "sources", "Source": "", "Amplitude": ""}
    only["Weights"] = "frequency_hz"  # merged, they tell only whether there are any
    for message in (each for each in FILE.message_type if each.name in only):
        copy = file.message_type.add(name=message.name)
        for field in (each for each in message.field if only[message.name] in ("", each.name)):
            twin = copy.field.add(name=field.name, number=field.number, type=field.type)
            twin.label = field.LABEL_OPTIONAL if field.type_name else field.LABEL_REPEATED
            if field.type_name:
                twin.type_name = field.type_name.replace(FILE.package, file.package)
    return message_factory.GetMessages([file])[f"{file.package}.Response"]


_MergedResponse = _merged_response()


def _column_of(sources: Any, merged: Any, field: Any) -> Any:
    """A field that only some sources have is read from each, since the merging loses which."""
    count, gathered = len(sources), getattr(merged, field.name)
    if field.name == "weights":
        has_some = merged.HasField(field.name)
        return [_weights_of(each) for each in sources] if has_some else [None] * count
    absent, dtype = _kind_of(field)
    if field.message_type:
        if len(gathered.re) == len(gathered.im) == count:
            return np.array(gathered.re[:]) + 1j * np.array(gathered.im[:])
        has_none = not merged.HasField(field.name)
    else:
        if len(gathered) == count and not is_repeated(field):
            return np.array(gathered[:], dtype) if dtype else gathered[:]
        has_none = not gathered
    if has_none:
        return np.full(count, absent, dtype) if dtype else [absent] * count
    values = [absent if (value := value_of(each, field)) is None else value for each in sources]
    return np.array(values, dtype) if dtype else values


def _weights_of(source: Any) -> dict[str, Any] | None:
    if not (rows := source.weights):
        return None
    return {
        "frequency_hz": np.array([row.frequency_hz for row in rows]),
        "values": np.array([np.add(row.values.re, 1j * np.array(row.values.im)) for row in rows]),
    }


def _kind_of(field: Any) -> tuple[Any, str | None]:
    """What stands for the field where it is absent, and its column's dtype; None for a list."""
    dtype = _DTYPES.get(field.cpp_type)
    if is_repeated(field):
        return np.zeros(0, dtype), None
    if field.message_type:
        return np.nan, "c16"
    if field.name == "active":
        return True, dtype  # outside a room, a source is listed only while it is heard
    if field.containing_oneof:
        return (np.nan, dtype) if dtype == "f8" else (-1, "i8")
    return field.default_value, dtype
