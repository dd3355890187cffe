"""Phone numbers: reading them as people type them, and refusing what must never be dialled.

`phonenumbers` is imported only when there is a number to read.
"""

import re
import unicodedata

_SEPARATORS = re.compile(r"[\s().\-/\u2010-\u2015\u2212]")
_LONGEST_SHORT_NUMBER = 6
_SHORT = (
    "is an emergency, service or premium number, which is never dialled. Give a person's number"
)


def parse_number(typed: str) -> str:
    """The number as in +15555550100. ValueError quotes it, and says why it cannot be used."""
    import phonenumbers

    # An address book wraps a copied number in invisible marks of the writing direction.
    visible = "".join(c for c in typed if unicodedata.category(c) != "Cf")
    digits = _SEPARATORS.sub("", unicodedata.normalize("NFKC", visible))
    shown = repr(visible.strip()[:40])
    if not re.fullmatch(r"\+?[0-9]+", digits):
        raise ValueError(f"{shown} is not one phone number. Write it like '+1 555 555 0100'")
    if len(digits.lstrip("+")) <= _LONGEST_SHORT_NUMBER:
        raise ValueError(f"{shown} is too short, or {_SHORT.removeprefix('is ')}")
    if not digits.startswith(("+", "00")):
        raise ValueError(
            f"{shown} has no country code. Begin with + and that code, as in '+1 555 555 0100' "
            "or '+44 7700 900123'"
        )
    try:
        number = phonenumbers.parse(re.sub(r"^00", "+", digits))
    except phonenumbers.NumberParseException:
        raise ValueError(f"{shown} has no known country code, or is too long. Check it") from None
    short = phonenumbers.is_valid_short_number(number) or (
        phonenumbers.is_possible_short_number(number) and not phonenumbers.is_valid_number(number)
    )
    if short or phonenumbers.number_type(number) == phonenumbers.PhoneNumberType.PREMIUM_RATE:
        raise ValueError(f"{shown} {_SHORT}")
    # Only its length is judged, since new ranges of numbers are opened all the time.
    length = phonenumbers.is_possible_number_with_reason(number)
    if length != phonenumbers.ValidationResult.IS_POSSIBLE:
        raise ValueError(
            f"{shown} has too few or too many digits for the country code +{number.country_code}. "
            "Check the country code and the area code"
        )
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def is_same_number(sender: str, contact: str) -> bool:
    """A network may give a sender without the +, or as it is dialled within the country."""
    import phonenumbers

    if sender.startswith("+") or not re.fullmatch(r"[0-9]{7,17}", sender):
        return sender == contact
    listed = phonenumbers.parse(contact)
    region = phonenumbers.region_code_for_country_code(listed.country_code or 0)
    try:
        return f"+{sender}" == contact or phonenumbers.parse(sender, region) == listed
    except phonenumbers.NumberParseException:
        return False


def masked(number: str) -> str:
    """Enough to tell contacts apart, for a fault or a log that others may read."""
    return f"the number ending in {re.sub('[^0-9]', '?', number[-4:])}"
