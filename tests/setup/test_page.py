"""The whole path, in a browser of a phone's size. With SCREENSHOTS=folder, it saves each step."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

from cabinwatch.config import load_config
from support.command import PATIENCE_S
from support.setup import phone_browser, served

NAME = "<img src=x onerror=boom()> Zoë's: #1"
# The header, the step and the footer lie one below the other, and the step has room.
LAID_OUT = """() => {
    const [top, step, foot] = ["header", "main", "footer"].map(
        (name) => document.querySelector(name).getBoundingClientRect());
    const main = document.querySelector("main");
    return top.top === 0 && top.bottom <= step.top && (!foot.height || step.bottom <= foot.top)
        && step.height >= 330 && main.scrollWidth <= 390
        && document.documentElement.scrollWidth <= 390;
}"""


class Owner:
    def __init__(self, page):
        self.page = page

    def tap(self, name):
        buttons = self.page.get_by_role("button", name=name)
        buttons.or_(self.page.get_by_role("link", name=name)).first.click()

    def goes_to(self, tab):
        self.page.locator("nav").get_by_role("link", name=tab).click()

    def works(self, control, position):
        """One of the demo's controls."""
        with self.page.expect_response(re.compile("/act")):
            self.page.locator(f"#demo-{control}").select_option(position)

    def answers(self, phones, label):
        notification = self.page.locator("#notification", has_text=f"phone of {phones}")
        notification.get_by_role("button", name=label).click()

    def clears_the_screen(self):
        """Not by a tap, since a quiet notification may go by itself first."""
        self.page.evaluate("act('Pretend', {control: 'phone', value: ''})")

    def sees(self, words, screenshot=None):
        expect(self.page.get_by_text(words).locator("visible=true").first).to_be_visible()
        if screenshot and (folder := os.environ.get("SCREENSHOTS")):
            for scheme in ("dark", "light"):
                self.page.emulate_media(color_scheme=scheme)
                self.page.screenshot(path=Path(folder, f"{screenshot}-{scheme}.png"))
            demo = self.page.locator("#demo")  # The manual's pictures do without its controls.
            demo.evaluate("controls => controls.style.display = 'none'")
            self.page.screenshot(path=Path(folder, f"{screenshot}-bare.png"))
            demo.evaluate("controls => controls.style.display = ''")
        assert self.page.evaluate(LAID_OUT)

    def arrives_at(self, heading, screenshot=None):
        title = self.page.get_by_role("heading", name=heading, level=1)
        expect(title).to_be_in_viewport(ratio=1)
        self.sees(heading, screenshot)

    def finds(self, tab, mark):
        expect(self.page.get_by_role("link", name=f"{tab}, {mark}")).to_be_visible()

    def drags_the_zone(self, to_m):
        far = self.page.get_by_label("Far end of the zone")
        far.scroll_into_view_if_needed()
        box, mouse = far.bounding_box(), self.page.mouse
        per_m = (box["width"] - 44) / float(far.get_attribute("max"))
        mouse.move(box["x"] + 22 + float(far.input_value()) * per_m, box["y"] + 22)
        mouse.down()
        mouse.move(box["x"] + 22 + to_m * per_m, box["y"] + 22, steps=3)
        with self.page.expect_response(re.compile("/act")):
            mouse.up()
        self.sees(f"0.40 to {to_m:.2f} m")


def aim_the_radar(owner):
    owner.sees("Car not watched")
    owner.sees("Setup ends by itself after an hour")
    owner.sees("sees someone")
    owner.drags_the_zone(2.0)
    owner.sees(" a minute", "01-radar")


def near_the_hour(owner):
    def late(route):
        route.fulfill(json=route.fetch().json() | {"minutes_left": 7})

    owner.page.route(re.compile("/state"), late)
    owner.sees("Setup ends in 7 minutes. Save now", "01b-hour")
    owner.page.unroute_all(behavior="wait")
    expect(owner.page.locator("#time-left")).to_be_hidden()


def learn_the_ignition(owner):
    owner.tap("Next: ignition")
    owner.arrives_at("Ignition", "02-ignition")
    owner.tap("Try it")
    owner.sees("Turn the key on", "03-key")
    owner.works("key", "on")
    owner.tap("It is on")
    owner.sees("Now turn it off")
    owner.page.reload()
    owner.works("key", "off")
    owner.tap("It is off")
    owner.sees("It is wired inverted", "04-learned")


def learn_the_doors(owner):
    owner.tap("Next: doors")
    owner.arrives_at("Doors", "05-doors")
    owner.tap("Try it")
    owner.works("door", "open")
    owner.tap("It is open")
    owner.sees("Now shut every door")
    owner.works("door", "shut")
    owner.tap("They are shut")
    for door in ("driver's door", "front passenger's door", "rear left door", "rear right door"):
        owner.sees(f"Open the {door}", "06-round")
        if door.startswith("rear"):
            owner.tap("The car has no such door")
            continue
        open_and_shut(owner)
    owner.sees("Open the boot")
    open_and_shut(owner)
    owner.sees("All 3 that you opened gave a signal", "07-heard")
    owner.tap("Next: thermometer")
    owner.tap("Try it")
    owner.sees("23.5 °C", "08-thermometer")
    owner.tap("That is about right")
    owner.tap("Next: siren")
    owner.arrives_at("Siren", "09-siren")
    owner.tap("Skip this")


def open_and_shut(owner):
    owner.works("door", "open")
    owner.tap("It is open")
    owner.sees("A roof lamp can take")
    owner.works("door", "shut")


def check_a_seat(owner):
    owner.arrives_at("Measure the empty car", "10-empty")
    owner.works("inside", "nobody")
    owner.tap("Start")
    owner.sees("Step out", "11-countdown")
    owner.page.reload()
    owner.arrives_at("Check each seat")
    owner.works("inside", "you")
    owner.tap("Rear left")
    owner.sees("A baby here would be found", "12-seats")
    owner.finds("Seats", "done")
    owner.goes_to("Radar")
    owner.drags_the_zone(0.8)
    owner.sees("The zone leaves out: rear left", "13-zone")
    owner.finds("Seats", "bad")
    owner.drags_the_zone(2.0)
    owner.finds("Seats", "done")


def add_the_household(owner):
    owner.goes_to("Phones")
    owner.arrives_at("Whose phones ring", "14-nobody")
    for button, name, heard_by in (
        ("Add a phone", "Alex", "Alex"),
        ("Add a phone", "Sam", "Alex and Sam"),
        ("Add a second contact", "Grandma", "Grandma"),
    ):
        owner.tap(button)
        owner.page.get_by_label("Whose phone is it?").fill(name)
        owner.sees("How is it to ring?", "15-adding")
        owner.tap("Go on")
        owner.arrives_at(name, f"16-topic-{name}")
        owner.tap("Ring a test")
        owner.sees(f"This is a test for {name}", "17-ringing")
        owner.answers(heard_by, "It rang")
        owner.sees("its answer came back")
        owner.sees("The button works", "18-answered")
        owner.clears_the_screen()
        owner.tap("Back to the phones")
    owner.finds("Phones", "done")
    owner.tap("Sam")
    owner.arrives_at("Sam", "19-phone")
    owner.tap("Remove this phone")
    owner.arrives_at("Remove Sam?", "20-removing")
    owner.tap("Keep it")
    owner.tap("Back")
    owner.arrives_at("Whose phones ring", "21-household")


def describe_the_car(owner):
    owner.tap("Next: the car")
    owner.page.get_by_label("Colour, model and plate").fill("Blue Corolla, AB12 CDE")
    owner.sees("Describe the car", "22-car")
    if "SCREENSHOTS" not in os.environ:
        owner.page.get_by_label("What your phones call it").fill(NAME)
    owner.tap("Next: sleep")
    expect(owner.page.get_by_label("Minutes after the all-clear")).to_have_value("30")
    owner.sees("The price:", "23-sleep")
    owner.tap("Turn sleep on")
    owner.finds("Car", "warning")
    owner.sees("Save first", "24-unproved")
    owner.tap("Next: heartbeat")
    owner.sees("365 days", "25-heartbeat")
    owner.tap("Try it")
    owner.sees("One ping was sent", "26-ping")
    owner.tap("Yes, it shows the ping")
    owner.tap("Next: finish")


def prove_the_wake(owner):
    owner.goes_to("Car")
    owner.tap("Next: sleep")
    owner.sees("Try a real wake", "29-trial")
    owner.tap("Try a real wake")
    owner.sees("Open its door")
    owner.works("door", "open")
    owner.sees("Did the Pi stay dark", "30-woke")
    owner.works("door", "shut")
    owner.tap("Yes, the door woke it")
    owner.finds("Car", "done")


def test_from_nothing_to_an_alarm_that_its_button_answers(tmp_path):
    path = tmp_path / "car.yaml"
    with served(path, "--demo") as setup, phone_browser(setup.address) as page:
        owner, top = Owner(page), page.locator("#present")
        for step in (
            aim_the_radar,
            near_the_hour,
            learn_the_ignition,
            learn_the_doors,
            check_a_seat,
            add_the_household,
            describe_the_car,
        ):
            step(owner)
        owner.arrives_at("Check and save", "27-review")
        assert not path.exists()
        owner.works("key", "on")
        owner.tap("Save and start watching")
        owner.sees("The watch is running, but read the warnings", "28-saved")
        config = load_config(path)
        assert (config.ignition.invert, config.zone.far_m) == (True, 2)
        assert (config.door.topic, config.power.sleep_after_s) == (("demo/door",), 1800)
        assert config.push.url.rpartition("/")[2] not in setup.fetch("/state")[1]
        prove_the_wake(owner)
        expect(top).to_have_text("Ignition on")
        expect(top).to_have_class("good")
        owner.goes_to("Overview")
        owner.arrives_at("Overview", "31-overview")

        owner.works("radar", "unplugged")
        expect(top).to_have_class("bad")
        owner.finds("Radar", "bad")
        owner.sees("Not protected", "32-unplugged")
        owner.works("radar", "plugged in")
        expect(top).to_have_class("good")

        owner.works("inside", "a baby")
        owner.works("door", "open")
        owner.works("key", "off")
        expect(top).not_to_have_text("Ignition on")
        owner.works("door", "shut")
        owner.sees(re.compile("(ALARM|EMERGENCY): "), "33-alarm")
        expect(top).to_have_class("bad")
        owner.sees("Someone may have been left in the car")
        owner.sees("Vehicle: Blue Corolla")
        owner.sees("On the demo's phone of Grandma", "34-emergency")
        owner.answers("Grandma", "Swipe away")
        owner.answers("Alex and Sam", "On my way")
        expect(top).to_have_text("Quiet for now")
        owner.sees(f"Answered: {config.vehicle.name}", "35-answered")

        expect(page.locator("#notification")).to_be_hidden()
        page.locator("#incidents summary").first.click()
        owner.sees("Acknowledged after")
        picture = page.get_by_role("img", name="What the radar saw")
        expect(picture).to_be_visible()
        picture.scroll_into_view_if_needed()
        expect(page.get_by_text("kept no settings")).to_have_count(0)
        owner.sees("Incidents", "36-incident")
        owner.goes_to("Seats")
        owner.tap("Pause the watch")
        owner.sees("The car has an alarm", "37-refused")
        owner.goes_to("Overview")
        owner.tap("End setup")
        owner.arrives_at("Setup has ended", "38-ended")
        assert setup.process.wait(PATIENCE_S) == 0
