"""Numbers and outside text, as the window and the terminal both write them."""

import unicodedata
from collections.abc import Mapping


def inert(text: str) -> str:
    """Replace the characters that would drive a terminal or reorder a line."""
    if text.isprintable():
        return text
    text = text.replace("\r\n", "\n")  # Windows' line end
    return "".join("�" if _is_control(letter) else letter for letter in text)


def _is_control(letter: str) -> bool:
    reorders = "\u202a" <= letter <= "\u202e" or "\u2066" <= letter <= "\u2069"
    return reorders or (unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\n\t")


def short(value: float, digits: int = 1) -> str:
    """Write a rate such as 3.4e-4."""
    if value == 0:
        return "0"
    mantissa, _, exponent = f"{value:.{digits}e}".partition("e")
    return f"{mantissa}e{int(exponent or 0)}"


def error_rate(errors: int, bits: int, digits: int = 1) -> str:
    """Write a bit error rate. With no errors, it is below the rate of one error."""
    return short(errors / bits, digits) if errors else f"<{short(1 / bits)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def losses(lost: Mapping[str, int]) -> str:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in lost.items() if count)
    return f"{sum(lost.values()):,} lost" + (f" ({reasons})" if reasons else "")
