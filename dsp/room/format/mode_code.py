"""A number of up to 50 bits as a code that a person can type, such as `7KQ2-9XMD-4TA`.

The digits are Crockford's base 32, so case does not matter and O, I and L read as 0, 1 and 1. The
last is a check digit in GF(32). It catches any one wrong digit, and any two neighbours swapped.
"""

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011", "- ")
_DIGITS = 10
_FIELD = 0b100101  # x⁵ + x² + 1


def _remainder(digits: list[int]) -> int:
    """Return Σ digit · αⁿ, where n counts from the last digit."""
    total = 0
    for digit in digits:
        total = (total << 1) ^ (_FIELD if total & 16 else 0) ^ digit
    return total


def to_code(number: int) -> str:
    digits = [number >> 5 * place & 31 for place in reversed(range(_DIGITS))]
    text = "".join(_ALPHABET[each] for each in [*digits, _remainder([*digits, 0])])
    return f"{text[:4]}-{text[4:8]}-{text[8:]}"


def is_like_code(text: str) -> bool:
    """Whether it has as many characters as a code, and so is no mode's name."""
    return len(text.translate(_LOOKALIKES)) > _DIGITS


def from_code(text: str) -> int | None:
    """Return None if `text` is not a code, or its check digit is wrong."""
    digits = [_ALPHABET.find(each) for each in text.upper().translate(_LOOKALIKES)]
    if len(digits) != _DIGITS + 1 or min(digits) < 0 or _remainder(digits):
        return None
    return sum(digit << 5 * place for place, digit in enumerate(reversed(digits[:-1])))
