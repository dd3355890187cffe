"""Who would hear an alarm: the configuration's topics, broker and numbers, and their names."""

import ipaddress
import socket
from collections.abc import Sequence

from cabinwatch.checks.findings import Grade, Verdict, listed
from cabinwatch.checks.results import Phone, Way, fingerprint
from cabinwatch.config import Config
from cabinwatch.outputs.cellular.numbers import masked


def addresses(config: Config, way: Way, *, second: bool) -> dict[str, str]:
    """Where the car sends by this way, each by its fingerprint. Topics are secrets."""
    found: Sequence[str | None]
    if way == "ntfy":
        found = [config.push.emergency_url if second else config.push.url]
    elif way == "number":
        found = config.cellular.second_contacts if second else config.cellular.first_contacts
    else:
        found = [] if second else [f"{config.mqtt.address} {config.vehicle.id}"]
    return {fingerprint(address): address for address in found if address}


def is_reached(phone: Phone, config: Config) -> bool:
    return phone.address in addresses(config, phone.way, second=phone.second)


def household(stored: Sequence[Phone], config: Config) -> list[Phone]:
    """The stored phones, and a nameless one for each address that was configured by other means.

    A number that is no longer configured was meant to go. A phone whose topic or broker has
    changed was not, and stays in the list so that its silence is noticed.
    """
    phones = [each for each in stored if each.way != "number" or is_reached(each, config)]
    ways: list[Way] = ["ntfy", "number"]
    if not is_this_machine(config.mqtt.hostname):
        ways.append("broker")
    for second in (False, True):
        for way in ways:
            for key, address in addresses(config, way, second=second).items():
                kin = [each for each in phones if (each.way, each.second) == (way, second)]
                if not any(way != "number" or each.address == key for each in kin):
                    name = _unused(_usual_name(way, address, second=second), phones)
                    phones.append(Phone(name=name, way=way, second=second, address=key))
    return sorted(phones, key=lambda each: each.second)


def judge_phone(phone: Phone, config: Config) -> Verdict:
    if not is_reached(phone, config):
        place = "topic" if phone.way == "ntfy" else "broker or id"
        return Verdict(Grade.FAILED, f"It will not ring: the car's {place} has changed.")
    if not phone.answered:
        return Verdict(Grade.WARNING, "It has not answered a test.")
    return Verdict(Grade.OK, "It answered its test.")


def judge_household(phones: Sequence[Phone], config: Config) -> Verdict:
    if silent := [each.name for each in phones if not is_reached(each, config)]:
        return Verdict(Grade.FAILED, f"Will not ring until set up again: {listed(silent)}.")
    if all(each.second for each in phones):
        return Verdict(Grade.FAILED, "No phone would ring at a warning.")
    if untested := [each.name for each in phones if not each.answered]:
        return Verdict(Grade.WARNING, f"No answer to a test from: {listed(untested)}.")
    return Verdict(Grade.OK, f"Answered a test: {listed(each.name for each in phones)}.")


def is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") in ("localhost", socket.gethostname().lower())


def _usual_name(way: Way, address: str, *, second: bool) -> str:
    if way == "number":
        return masked(address).capitalize()
    if way == "broker":
        return "Home Assistant"
    return "Second contacts set up earlier" if second else "Phones set up earlier"


def _unused(name: str, phones: Sequence[Phone]) -> str:
    taken = {each.name for each in phones}
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)
