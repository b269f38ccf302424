"""The library, if it is installed. It is a package of its own because its licence is the GPL."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from ._link import VernierError
from ._wording import worded


@cache
def core() -> Any:
    try:
        return import_module("vernier_core")
    except ImportError as error:
        raise ImportError(
            f"Without a daemon this needs the package vernier-core ({error}). Build it with "
            "./dev wheel, and install it from build/wheels."
        ) from error


def has_core() -> bool:
    try:
        return bool(core())
    except ImportError:
        return False


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """Raises what the library refuses as the daemon's refusal would be."""
    try:
        return function(*arguments)
    except core().Error as error:
        past_a_limit, message = error.args
        raise VernierError("LIMIT" if past_a_limit else "BAD_REQUEST", worded(message)) from None
