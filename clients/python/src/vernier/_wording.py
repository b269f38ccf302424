"""The daemon names a setting by its flag, and Python's users know it by its keyword."""

import re

from ._schema import PLACES

# Keywords that the schema calls otherwise.
_OWN_KEYWORDS = (
    "band",
    "circle",
    "heading",
    "hold",
    "kind",
    "pitch",
    "positions",
    "resolution",
    "sensors",
    "speed",
    "squelch",
    "stride",
    "width",
    "window",
)

# A whole command, whose flags are its own; or a flag that stands alone.
_FLAG = re.compile(r"vernier [a-z]+(?: --[a-z-]+(?: [^\s-]\S*)?)+|(?<!\S)--([a-z][a-z-]*)")


def worded(message: str) -> str:
    def keyword_for(match: re.Match[str]) -> str:
        keyword = (match[1] or "").replace("-", "_").replace("carrier", "center_frequency")
        if keyword == "channels":
            return "NumPy's indexing"
        if keyword in PLACES:
            field = PLACES[keyword][1]
            is_switch = field.type == field.TYPE_BOOL or keyword == "scan"
            return f"`{keyword}=True`" if is_switch else f"`{keyword}`"
        return f"`{keyword}`" if keyword in _OWN_KEYWORDS else match[0]

    return _FLAG.sub(keyword_for, message)
