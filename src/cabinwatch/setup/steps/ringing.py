"""A test for one phone, by its own way alone, so that an answer is proof of that way."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import segno

from cabinwatch.checks.household import addresses
from cabinwatch.checks.results import Phone
from cabinwatch.config import Config
from cabinwatch.outputs.cellular.trial import NumberTrial
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from cabinwatch.outputs.trial import Progress, Trial

_TEST = "This is a test for {name}. {what} would reach you like this. If you are {name}, answer it."
_WHAT = {False: "An alarm", True: "An alarm that nobody else answers"}


@contextmanager
def ring(phone: Phone, config: Config) -> Iterator[Callable[[], Progress | None]]:
    """Gives a function that says how the test stands."""
    if phone.way == "number":
        number = addresses(config, phone.way, second=phone.second)[phone.address]
        with NumberTrial([number], config.vehicle.name) as call:
            yield lambda: Progress(*call.progress[:3])
        return
    with Trial(
        vehicle_id=config.vehicle.id,
        vehicle_name=config.vehicle.name,
        mqtt=config.mqtt if phone.way == "broker" else MqttSettings(),
        push=config.push if phone.way == "ntfy" else PushSettings(),
        second_contacts=phone.second,
        message=_TEST.format(name=phone.name, what=_WHAT[phone.second]),
    ) as trial:
        yield lambda: next(iter(trial.progress().values()), None)


def server_of(url: str) -> str:
    return url.rstrip("/").rpartition("/")[0]


def subscription(url: str) -> dict[str, str]:
    """`link` opens the Android app, as ntfy's "ntfy:// links" describes. `code` is its QR code."""
    parts = urlsplit(url)
    server, _, topic = url.rstrip("/").rpartition("/")
    link = f"ntfy://{parts.netloc}{parts.path}{'?secure=false' * (parts.scheme == 'http')}"
    code = segno.make(link, error="L", micro=False).svg_data_uri(light="#fff", omitsize=True)
    return {"server": server, "topic": topic, "link": link, "code": code}
