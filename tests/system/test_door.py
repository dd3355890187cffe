"""A parking with a door file, the real daemon, the emulator, gpsd and Mosquitto."""

import time

from support.command import wait_for
from support.gpsd import Gpsd


def test_the_driver_may_stay_until_a_door_opens(car, radar, tmp_path):
    (door := tmp_path / "door").write_text("off")
    car.ignition("on")
    with Gpsd() as gpsd:
        car.start(
            door={"source": "file", "path": str(door)},
            gpsd={"host": "127.0.0.1", "port": gpsd.port},
        )
        car.phone.wait_for_state(status="driving", occupied=True, door=False)
        car.ignition("off")
        car.phone.wait_for_state(status="leaving", occupied=True, door=False)
        time.sleep(4)  # Four times the exit grace, which no door has begun.
        assert car.story == ["driving", "leaving"]

        door.write_text("on")
        car.phone.wait_for_state(door=True)
        door.write_text("off")
        alarm = car.phone.wait_for_state(status="alarm", door=False, rule="left_behind", faults=[])
        car.phone.wait_for_event(type="alarm")  # It follows the state.
        assert car.story == ["driving", "leaving", "watching", "warning", "alarm"]
        wait_for(lambda: car.phone.events[-1]["position"], "an alarm with a position")
    assert "48.11730,11.51667" in car.phone.events[-1]["message"]
    assert {e["type"] for e in car.phone.events if e["position"]} <= {"warning", "alarm"}

    door.unlink()  # Now neither the door nor gpsd answers.
    assert car.wait_for_fault("door_unreadable")["door"] is None
    car.phone.wait_for_event(type="fault", fault="door_unreadable")
    car.assert_still_raised(alarm["alarm_id"])
