from hypothesis import given, settings
from hypothesis import strategies as st

from cabinwatch.messages import Position, Rule
from cabinwatch.outputs.cellular import wording
from cabinwatch.outputs.cellular.wording import Vehicle
from cabinwatch.simulation.devices.sms_pdu import GSM_ALPHABET
from support.outputs import event

FAR = Position(latitude_deg=-33.86785, longitude_deg=-151.20732, age_s=None)
LINES = st.text(max_size=100) | st.text("[€^~\\{😀Ж車ﷺ°W ", min_size=60, max_size=100)


def assert_fits_two_parts(text):
    assert len(text) <= 2 * 153
    assert set(text) <= set(GSM_ALPHABET) - {"\x1b"}


def test_a_text_says_what_a_helper_needs_as_the_manual_shows_it():
    place = Position(latitude_deg=51.5007, longitude_deg=-0.1246, age_s=180)
    alarm = event("warning", rule=Rule.LEFT_BEHIND, lasted_s=120, temperature_c=31, position=place)
    car = Vehicle("Family car", "blue Škoda Octavia, AB12 CDE")
    assert wording.alarm(alarm, car, "4821", waited_s=60) == (
        "Warning: a child may be in Family car (blue Skoda Octavia, AB12 CDE). Left behind, alone "
        "3 min, 31C inside. https://maps.google.com/?q=51.50070,-0.12460 (4 min old) Can't get "
        "there? Call emergency services. Reply OK if going, CHECKED 4821 if empty, ATTENDED 4821 "
        "if an adult is in it."
    )
    assert "88F inside" in wording.alarm(alarm, car._replace(temperature_unit="F"), "4821", 0)


@settings(max_examples=60)
@given(LINES, LINES, st.sampled_from(Rule), st.floats(0, 1e8), st.floats(-55, 125))
def test_whatever_the_owner_typed_it_fits_and_keeps_the_rest(name, middle, rule, lasted_s, heat_c):
    alarm = event("emergency", rule=rule, lasted_s=lasted_s, temperature_c=heat_c, position=FAR)
    text = wording.alarm(alarm, Vehicle(name, f"red van {middle} AB12 CDE", "F"), "4821", 0)
    assert_fits_two_parts(text)
    for words in ("a child may be", "red van", "AB12 CDE", f"{FAR.url} (age unknown)", "F inside"):
        assert words in text
    assert "Call emergency services. Reply OK if going, CHECKED 4821 if empty" in text


@given(LINES, LINES)
def test_every_other_text_fits_too(name, message):
    assert_fits_two_parts(wording.report(event("fault", message * 5), Vehicle(name), 1e6))
    assert_fits_two_parts(wording.test(Vehicle(name)))
