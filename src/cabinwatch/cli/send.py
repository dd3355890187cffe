"""Send a command to a vehicle, and say what came of it."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Protocol

import click

from cabinwatch.cli.remote import Remote, remote_options
from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.progress import printable
from cabinwatch.messages import Action, Event, Notice, Status
from cabinwatch.outputs.inbox import encode_command
from cabinwatch.outputs.link import PATIENCE_S
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.connection import BrokerError, Connection
from cabinwatch.outputs.mqtt.fleet import Vehicle, decode
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.outputs.ntfy import phone
from cabinwatch.outputs.ntfy.push import OWNER
from cabinwatch.outputs.ntfy.push import topics as push_topics
from cabinwatch.outputs.trial import Trial

_UNLIKELY_ANSWER_S = 2.0
_BUTTON_S, _LOOK_S = 120.0, 0.1
_RESPONSES = {
    Action.ACK: Status.SNOOZED,
    Action.SNOOZE: Status.SNOOZED,
    Action.ATTENDED: Status.SNOOZED,
    Action.PAUSE: Status.SNOOZED,
    Action.CHECKED: Status.WATCHING,
    Action.TEST: Notice.TEST,
}


@click.command()
@click.argument("command", type=click.Choice([action.value for action in Action]))
@remote_options
def send(command: str, remote: Remote) -> None:
    """Send a command to a vehicle, and wait for its answer.

    ack silences an alarm until the next look, and snooze for longer. checked says that you have
    looked and nobody is in it. attended says that an adult is in it. pause is for a ferry, a car
    wash or a night in the car: only heat then rings. test rings the phones.
    """
    mqtt, vehicle_id, config = remote
    if vehicle_id is None:
        raise CabinwatchError("no vehicle is named; give --vehicle ID or --config FILE")
    try:
        connection = probe.visit(mqtt)
    except BrokerError:
        if mqtt.named or config is None or config.vehicle.id != vehicle_id:
            raise
        if not (config.push.url or config.cellular.contacts):
            raise
        _without_broker(Action(command), config)
    else:
        with connection:
            _by_broker(Action(command), connection, vehicle_id)


def _without_broker(command: Action, config: Config) -> None:
    if command is Action.TEST:
        _test(config)
    elif config.push.url:
        response = phone.give(push_topics(config.push)[OWNER], config.vehicle.name, command)
        click.echo(printable(response or f"{config.vehicle.id} has no alarm to answer."))
    else:
        raise CabinwatchError(
            f"with no broker and no ntfy, {command} cannot be sent from here; reply to the alarm's "
            "text, or run 'sudo apt install mosquitto'"
        )


def _test(config: Config) -> None:
    """With no broker there is no way to ask the daemon, so this rings as the daemon would."""
    tests = [_ring] * bool(config.push.url) + [_text_and_call] * bool(config.cellular.contacts)
    problems = []
    for test in tests:  # One that fails must not keep the other untried.
        try:
            test(config)
        except CabinwatchError as error:
            problems.append(str(error))
    if problems:
        raise CabinwatchError("; also, ".join(problems))


def _ring(config: Config) -> None:
    car = config.vehicle
    with Trial(
        vehicle_id=car.id, vehicle_name=car.name, mqtt=config.mqtt, push=config.push
    ) as trial:
        _follow(
            lambda: trial.progress()[OWNER],
            sent="ntfy took the test.",
            ask="Press 'It rang' on the phone.",
            silence="no button was pressed; check the app",
            answered="The button works.",
        )


def _text_and_call(config: Config) -> None:
    from cabinwatch.outputs.cellular.trial import NumberTrial

    if not config.cellular.first_contacts:
        click.echo("Nobody was texted, since second contacts get no tests.")
        return
    with NumberTrial(config.cellular.first_contacts, config.vehicle.name) as trial:
        _follow(
            lambda: trial.progress,
            sent="The first contacts were texted and called.",
            ask="Reply OK to the text.",
            silence="no reply came; check that the SIM can receive texts",
            answered="The reply has arrived.",
        )
        while trial.progress.ringing:  # Leaving would hang up.
            time.sleep(_LOOK_S)


class _Progress(Protocol):
    @property
    def sent(self) -> bool: ...
    @property
    def answered(self) -> bool: ...
    @property
    def problem(self) -> str | None: ...


def _follow(
    look: Callable[[], _Progress], *, sent: str, ask: str, silence: str, answered: str
) -> None:
    while not (progress := look()).sent:
        if progress.problem:
            raise CabinwatchError(progress.problem)
        time.sleep(_LOOK_S)
    click.echo(f"{sent} It came from this command, and not from the daemon.")
    if not sys.stdout.isatty():
        return
    click.echo(ask)
    deadline_s = time.monotonic() + _BUTTON_S
    while not (progress := look()).answered:
        if progress.problem or time.monotonic() > deadline_s:
            raise CabinwatchError(progress.problem or silence)
        time.sleep(_LOOK_S)
    click.echo(answered)


def _by_broker(command: Action, connection: Connection, vehicle_id: str) -> None:
    topics = Topics(vehicle_id)
    connection.subscribe(topics.event)
    vehicle = _look_up(connection, vehicle_id)
    if vehicle.asleep:
        raise CabinwatchError(f"{vehicle_id} is asleep, and hears nothing; open a door to wake it")
    connection.publish(topics.command, _payload(command, vehicle))
    early = probe.settle(connection)
    if vehicle.online is None:  # A login may be allowed to write and not to read.
        click.echo(
            f"The broker took {command}, but shows no vehicle {vehicle_id}. "
            "Check the id, and that this user may read its topics.",
            err=True,
        )
        return
    if not vehicle.online:
        raise CabinwatchError(
            f"{vehicle_id} is offline, and commands are not kept for later; go to the vehicle"
        )
    unasked = command in (Action.TEST, Action.ATTENDED, Action.PAUSE)
    must_answer = unasked or (vehicle.state and vehicle.state.status.raised)
    later = probe.listen(connection, PATIENCE_S if must_answer else _UNLIKELY_ANSWER_S)
    for message in chain(early, later):
        with suppress(ValueError):
            event = decode(message.payload, Event)
            if event.type == _RESPONSES[command]:
                click.echo(printable(event.message))
                return
    if must_answer:
        raise CabinwatchError(
            f"{vehicle_id} did not answer {command} within {PATIENCE_S:g} s; its log says if it "
            "refused. Check its network, and that this user may write its command topic"
        )
    click.echo(f"Sent {command}, but {vehicle_id} has no alarm to answer.")


def _payload(command: Action, vehicle: Vehicle) -> bytes:
    """It quotes the state, so that it silences nothing later if it is held up on its way."""
    if vehicle.state is None or command is Action.TEST:
        return encode_command(command, None)
    return encode_command(command, vehicle.state.alarm_id, vehicle.state_time)


def _look_up(connection: Connection, vehicle_id: str) -> Vehicle:
    topics, vehicle = Topics(vehicle_id), Vehicle(vehicle_id, heard_s=0.0)
    held = probe.retained(connection, topics.availability, topics.state)
    if topics.availability in held:
        vehicle.hear_availability(held[topics.availability])
    if topics.state in held:
        vehicle.hear_state(held[topics.state], now_s=0.0)
    return vehicle
