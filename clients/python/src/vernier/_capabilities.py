"""A daemon or a library ignores settings that it does not know, so it is asked first."""

from collections.abc import Collection, Mapping
from typing import Any

from ._link import VernierError

# The keyword of each field that the capability "bounds" stands for.
_BOUNDS = {
    "max_sources": "max_sources",
    "noise": "noise",
    "squelch_db": "squelch",
    "transmitters": "transmitters",
    "hold_s": "hold",
}


def check_capabilities(opening: Mapping[str, Any], offered: Collection[str], by: str) -> None:
    fields = {**opening, **opening["estimator"]}
    # A squelch of 0 dB is one, while 0 turns the others off.
    fields["squelch_db"] = fields.get("squelch_db") is not None
    needs = [
        ("series", "series", opening.get("series_stride")),
        ("places", "places", opening["array"].get("places")),
        ("scan", "a scan", opening.get("scan")),
        ("detections", "detections", opening.get("detections")),
        ("room", "a room", opening.get("room")),
        *(("bounds", f"`{keyword}`", fields.get(field)) for field, keyword in _BOUNDS.items()),
    ]
    for capability, called, is_needed in needs:
        if is_needed and capability not in offered:
            raise too_old(by, called)


def too_old(taker: str, for_what: str) -> VernierError:
    return VernierError("BAD_REQUEST", f"{taker} is too old to take {for_what}. Upgrade it.")
