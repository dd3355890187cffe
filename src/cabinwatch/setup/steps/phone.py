"""The household's phones: adding, testing and removing each.

Phones with ntfy share one topic, and second contacts another, so that an alarm costs one message
of the server's daily limit however many hear it. A phone enters the draft once it has answered.
"""

import secrets
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from cabinwatch.checks.household import addresses, household, is_reached, judge_phone
from cabinwatch.checks.results import Phone, Way, fingerprint
from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.cellular.numbers import masked, parse_number
from cabinwatch.outputs.settings import PushSettings
from cabinwatch.outputs.trial import Progress
from cabinwatch.setup import requests
from cabinwatch.setup.draft import Changes, Draft
from cabinwatch.setup.steps.ringing import ring, server_of, subscription

PhoneRequest = (
    requests.UseNtfy
    | requests.UseNumber
    | requests.UseBroker
    | requests.ChoosePhone
    | requests.ShowTopic
    | requests.Ring
    | requests.KeepUntested
    | requests.RemovePhone
)

_PUBLIC_SERVER = "https://ntfy.sh"
_PASSWORD_KEYS = ("password", "password_file", "password_credential")
_TOPIC_KEYS = {False: "push.url", True: "push.emergency_url"}
_NUMBER_KEYS = {False: "cellular.first_contacts", True: "cellular.second_contacts"}


@dataclass(slots=True)
class _Chosen:
    """The phone that the page is at."""

    phone: Phone
    offer: Changes = field(default_factory=dict)
    """The changes that await its test."""
    instructed: bool = False
    """Whether it is being told how to listen. Only then is a secret topic sent to the page."""
    subscription: dict[str, str] | None = None


class PhoneStep:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._chosen: _Chosen | None = None
        self._ringing: Callable[[], Progress | None] | None = None
        self._progress: Progress | None = None
        self._cleanup = ExitStack()

    @property
    def phones(self) -> list[Phone]:
        return household(self._draft.results.phones, self._draft.config)

    @property
    def pending(self) -> str | None:
        """The name of a phone that was begun, and has yet to be kept."""
        chosen = self._chosen
        waits = chosen and (chosen.offer or chosen.phone not in self.phones)
        return chosen.phone.name if chosen and waits else None

    def obey(self, request: PhoneRequest) -> None:
        self.hang_up()
        match request, self._chosen:
            case requests.UseNtfy() as use, _:
                self._use_ntfy(use)
            case requests.UseNumber() as use, _:
                self._use_number(use)
            case requests.UseBroker() as use, _:
                self._use_broker(use)
            case requests.ChoosePhone(name), _:
                self._choose(name)
            case _, None:
                raise CabinwatchError("Choose a phone first.")
            case requests.ShowTopic(), _Chosen() as chosen:
                self._show_topic(chosen.phone)
            case requests.Ring(), _Chosen() as chosen:
                self._ring(chosen)
            case requests.KeepUntested(), _Chosen() as chosen:
                if not self._may_go_untested(chosen):
                    raise CabinwatchError("This phone must answer a test before it is kept.")
                self._keep(chosen, answered=False)
                self.leave()
            case requests.RemovePhone(new_topic), _Chosen() as chosen:
                self._remove(chosen.phone.name, new_topic=new_topic)
                self.leave()

    def tick(self) -> None:
        if self._ringing is None or self._chosen is None:
            return
        progress = self._ringing()
        if progress and progress.answered:
            self._ringing = None  # The line stays open, for the car's word that it has heard.
            self._keep(self._chosen, answered=True)
        self._progress = progress

    def hang_up(self) -> None:
        self._cleanup.close()
        self._ringing = self._progress = None

    def leave(self) -> None:
        self.hang_up()
        self._chosen = None

    def shown(self) -> dict[str, Any]:
        config, chosen, progress = self._draft.config, self._chosen, self._progress
        mqtt, push, phones = config.mqtt, config.push, self.phones
        return {
            "phones": [_described(each, config) for each in phones],
            "chosen": chosen
            and _described(chosen.phone, config)
            | {
                "listed": any(each.name == chosen.phone.name for each in phones),
                "instructed": chosen.instructed,
                "topic": chosen.subscription,
                "may_go_untested": bool(self.pending) and self._may_go_untested(chosen),
                "shares_with": [each.name for each in self._sharing(chosen.phone)],
            },
            "test": progress
            and {"sent": progress.sent, "answered": progress.answered, "problem": progress.problem},
            "has_ntfy": push.url is not None,
            "server": server_of(push.url) if push.url else _PUBLIC_SERVER,
            "broker": {
                "host": mqtt.hostname,
                "port": mqtt.port,
                "tls": mqtt.tls,
                "username": mqtt.username,
            },
        }

    def _use_ntfy(self, request: requests.UseNtfy) -> None:
        push, server = self._draft.config.push, request.server.strip().rstrip("/")
        if push.url and server != server_of(push.url):  # A stored token is for its own server, too.
            raise CabinwatchError(
                "The car's phones share one ntfy server. To change it, remove them all first."
            )
        if request.second and not push.url:
            raise CabinwatchError("Add a phone of your own with ntfy before a second contact's.")
        offer: dict[str, object] = {}
        if token := request.token.strip():
            offer |= {"push.token_file": None, "push.token": token}
        if not addresses(self._draft.config, "ntfy", second=request.second):
            offer[_TOPIC_KEYS[request.second]] = _new_topic(server)
        self._propose(self._new_name(request.name), "ntfy", offer, second=request.second)

    def _use_number(self, request: requests.UseNumber) -> None:
        try:
            number = parse_number(request.number)
        except ValueError as error:
            raise CabinwatchError(f"{error}.") from None
        if number in self._draft.config.cellular.contacts:
            raise CabinwatchError("That number is in the list already.")
        listed = addresses(self._draft.config, "number", second=request.second).values()
        offer = {_NUMBER_KEYS[request.second]: [*listed, number]}
        self._propose(self._new_name(request.name), "number", offer, second=request.second)

    def _use_broker(self, request: requests.UseBroker) -> None:
        given: dict[str, object] = {
            "host": request.host.strip(),
            "port": request.port,
            "tls": request.tls or None,
            "username": request.username.strip() or None,
        }
        old = self._draft.config.mqtt
        same_login = (old.hostname, old.port, old.tls or None, old.username) == tuple(
            given.values()
        )
        if request.password or not same_login:  # A stored password is for its own broker.
            given |= dict.fromkeys(_PASSWORD_KEYS) | {"password": request.password or None}
        if not request.tls:
            given |= dict.fromkeys(("ca_file", "cert_file", "key_file"))
        offer = {f"mqtt.{key}": value for key, value in given.items()}
        offer["vehicle.id"] = request.vehicle_id.strip()
        name = self._new_name(request.name, replaces="broker")
        self._propose(name, "broker", offer, second=False)

    def _new_name(self, typed: str, replaces: Way | None = None) -> str:
        name = " ".join(typed.split())
        if not name or not name.isprintable():
            raise CabinwatchError("Say whose phone it is.")
        if any(each.name == name and each.way != replaces for each in self.phones):
            raise CabinwatchError(f"{name} is in the list already. Give this phone another name.")
        return name

    def _propose(self, name: str, way: Way, offer: Changes, *, second: bool) -> None:
        config = self._draft.tried(offer)
        *_, (key, address) = addresses(config, way, second=second).items()
        phone = Phone(name=name, way=way, second=second, address=key)
        topic = subscription(address) if way == "ntfy" else None
        self._chosen = _Chosen(phone, offer, instructed=True, subscription=topic)

    def _choose(self, name: str) -> None:
        phone = next((each for each in self.phones if each.name == name), None)
        if phone is None:
            raise CabinwatchError("There is no such phone.")
        self._chosen = _Chosen(phone)

    def _show_topic(self, phone: Phone) -> None:
        """Or, for a broker, the steps by which a phone comes to listen."""
        if phone.way == "number" or not addresses(
            self._draft.config, phone.way, second=phone.second
        ):
            raise CabinwatchError(
                "The car has no topic for this phone. Remove it, and add it again."
            )
        if self._chosen and is_reached(phone, self._draft.config):
            self._chosen.instructed = True
            url = addresses(self._draft.config, phone.way, second=phone.second)[phone.address]
            self._chosen.subscription = subscription(url) if phone.way == "ntfy" else None
        else:
            self._propose(phone.name, phone.way, {}, second=phone.second)

    def _ring(self, chosen: _Chosen) -> None:
        config = self._draft.tried(chosen.offer)
        if not is_reached(chosen.phone, config):
            raise CabinwatchError(
                "This phone no longer listens where the car sends. Set it up again."
            )
        if not self.pending:  # A test that goes unanswered takes an earlier tick away.
            self._keep(chosen, answered=False)
        self._ringing = self._cleanup.enter_context(ring(chosen.phone, config))
        self.tick()

    def _may_go_untested(self, chosen: _Chosen) -> bool:
        """A grandparent may be out. But some phone is known to ring, and its way is not touched."""
        config = self._draft.config
        proved = any(it.answered and not it.second and is_reached(it, config) for it in self.phones)
        return proved and chosen.phone.way != "broker" and "push.token" not in chosen.offer

    def _keep(self, chosen: _Chosen, *, answered: bool) -> None:
        phones = {each.name: each for each in self.phones}
        self._draft.change(chosen.offer)
        chosen.phone, chosen.offer = replace(chosen.phone, answered=answered), {}
        self._draft.note_phones(list((phones | {chosen.phone.name: chosen.phone}).values()))

    def _sharing(self, phone: Phone) -> list[Phone]:
        kin = (each for each in self.phones if each.name != phone.name)
        return [
            each for each in kin if (each.address, each.second) == (phone.address, phone.second)
        ]

    def _remove(self, name: str, *, new_topic: bool) -> None:
        phones = {each.name: each for each in self.phones}
        phone = phones.pop(name, None)
        if phone and is_reached(phone, self._draft.config):
            self._draft.change(self._without(phone, new_topic=new_topic))
        self._draft.note_phones(list(phones.values()))

    def _without(self, phone: Phone, *, new_topic: bool) -> Changes:
        config, shared = self._draft.config, self._sharing(phone)
        listed = addresses(config, phone.way, second=phone.second)
        address = listed.pop(phone.address)
        if phone.way == "number":
            return {_NUMBER_KEYS[phone.second]: list(listed.values()) or None}
        if phone.way == "broker":
            inputs = (config.ignition, config.lock, config.door)
            if not shared and any(each and each.source == "mqtt" for each in inputs):
                raise CabinwatchError("The car reads its wires from this broker, so it must stay.")
            return {} if shared else {"mqtt": None}
        if shared:
            return {_TOPIC_KEYS[phone.second]: _new_topic(server_of(address))} if new_topic else {}
        if phone.second:
            return {"push.emergency_url": None}
        if config.push.emergency_url:
            raise CabinwatchError(
                "Add another phone, or remove the second contacts with ntfy first."
            )
        return dict.fromkeys(("push.token", "push.token_file", "push.url"))


def _new_topic(server: str) -> str:
    url = f"{server}/cabinwatch-{secrets.token_hex(12)}"
    try:
        PushSettings(url=url)
    except ValueError:
        raise CabinwatchError(f"The server must look like {_PUBLIC_SERVER}.") from None
    return url


def _described(phone: Phone, config: Config) -> dict[str, Any]:
    grade, words = judge_phone(phone, config)
    numbers = {fingerprint(each): masked(each) for each in config.cellular.contacts}
    return {
        "name": phone.name,
        "way": phone.way,
        "second": phone.second,
        "number": numbers.get(phone.address),
        "grade": grade,
        "words": words,
    }
