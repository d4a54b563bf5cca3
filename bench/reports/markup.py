"""Text that is fit for HTML and XML."""

import re

UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def encoded(document: str) -> bytes:
    """XML has no way to write most control characters, and one of them makes a whole file unreadable."""
    return UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", document).encode("utf-8")


def symbol(unit: str) -> str:
    """A unit as a datasheet prints it."""
    unit = unit.replace("ohm", "Ω").replace("degC", "°C").replace("flag", "")
    return re.sub("^u", "\N{MICRO SIGN}", unit)
