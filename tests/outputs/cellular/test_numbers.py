import pytest

from cabinwatch.config import load_config
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.cellular.numbers import is_same_number, parse_number


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("+1 (555) 555-0100", "+15555550100"),
        ("(+1) 555.555.0100", "+15555550100"),
        ("\u202a+1\xa0555\u2011555\u20110100\u202c", "+15555550100"),  # From an address book.
        ("+44 (0)7700 900123", "+447700900123"),
        ("+44 07700 900123", "+447700900123"),
        ("0044 7700/900123", "+447700900123"),
        ("+39 06 5555 0100", "+390655550100"),  # Italy keeps its 0.
    ],
)
def test_numbers_are_read_as_people_type_them(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize(
    "typed",
    [
        *("911", "112", "999", "000", "+1 911", "+44 999", "+49 112", "+61 000", "0049110"),
        *("+44 118 118", "+49 11833", "+49 22456", "+358 116 117", "+1 900 555 0100"),
    ],
)
def test_no_emergency_or_premium_number_is_taken(typed):
    with pytest.raises(ValueError, match="never dialled"):
        parse_number(typed)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("(555) 555-0100", "no country code"),
        ("07700 900123", "no country code"),
        ("15555550100", "no country code"),
        ("+1 555 0100", "too few or too many digits"),
        ("+999 555 0100", "no known country code"),
        ("+15555550100, +15555550101", "not one phone number"),
        ("+15555550100;ATD911", "not one phone number"),
        ("", "not one phone number"),
    ],
)
def test_a_mistake_is_named(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(typed)


@pytest.mark.parametrize(
    ("sender", "same"),
    [
        *((sender, True) for sender in ("+447700900123", "447700900123", "07700900123")),
        *((sender, False) for sender in ("+17700900123", "+447700900124", "900123", "Mum", "")),
    ],
)
def test_a_sender_is_known_in_any_form_that_a_network_gives(sender, same):
    assert is_same_number(sender, "+447700900123") is same


def test_the_configuration_keeps_each_number_once_and_names_the_list_at_fault(tmp_path):
    def load(cellular):
        (tmp_path / "car.yaml").write_text(
            f"vehicle: {{id: car}}\nignition: {{source: file, path: key}}\ncellular:\n{cellular}"
        )
        return load_config(tmp_path / "car.yaml").cellular

    cellular = load(
        "  first_contacts: +1 (555) 555-0100\n"
        "  second_contacts: [+15555550100, +1 555 555 0101, '+15555550101']"
    )
    assert cellular.first_contacts == ("+15555550100",)
    assert cellular.second_contacts == ("+15555550101",)
    with pytest.raises(CabinwatchError, match="second_contacts, '555 555 0101' has no country"):
        load("  second_contacts: [555 555 0101]")
