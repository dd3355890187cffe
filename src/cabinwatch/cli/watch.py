"""Follow one vehicle as lines, or a fleet as a live table."""

import heapq
import sys
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import click
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from cabinwatch.cli.remote import Remote, remote_options
from cabinwatch.groundwork.progress import printable
from cabinwatch.messages import Event, State
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.connection import BrokerError, Message
from cabinwatch.outputs.mqtt.fleet import Vehicle, decode
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.outputs.settings import MqttSettings

_REFRESH_S, _RETRY_S = 0.5, 3.0
_EVENTS_SHOWN = 5
_LONGEST_LINE = 500
_COLUMNS = ("Vehicle", "Status", "Cabin", "Breathing", "Range", "Temp.", "Trouble")
_STYLES = ("bold white on red", "bold red", "red", "yellow", "")
"""By `Vehicle.urgency`."""


@click.command()
@remote_options
@click.option("--fleet", is_flag=True, help="Every vehicle, though the configuration names one.")
def watch(remote: Remote, fleet: bool) -> None:
    """Follow a vehicle over MQTT, until Ctrl-C. With none named, follow them all.

    On a terminal a fleet is a live table, with the most urgent vehicles on top.
    """
    board = Board()
    only = None if fleet else remote.vehicle_id
    batches = _follow(remote.mqtt, Topics(only or "+"), board)
    if only or not sys.stdout.isatty():
        for lines in batches:
            for line in lines:
                click.echo(line)
        return
    console = Console()
    with Live(console=console, auto_refresh=False) as live:
        for _ in batches:
            live.update(board.table(time.monotonic(), console.height), refresh=True)


def _follow(mqtt: MqttSettings, topics: Topics, board: "Board") -> Iterator[list[str]]:
    """Keeps `board` up to date, and gives what is new a few times a second.

    A broker that cannot be reached at first is an error; one that is lost later is waited for.
    """
    reached = False
    while True:
        try:
            with probe.visit(mqtt) as connection:
                for topic in (topics.availability, topics.state, topics.event):
                    connection.subscribe(topic)
                messages = probe.settle(connection)
                reached = True
                board.trouble = None
                yield [_line(f"Listening to {mqtt.address}.")]
                while True:
                    now_s = time.monotonic()
                    yield [line for message in messages for line in board.hear(message, now_s)]
                    messages = list(probe.listen(connection, _REFRESH_S))
        except BrokerError as error:
            if not reached:
                raise
            before, board.trouble = board.trouble, str(error)
            yield [] if board.trouble == before else [_line(board.trouble)]
            time.sleep(_RETRY_S)


@dataclass
class Board:
    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    events: deque[str] = field(default_factory=lambda: deque(maxlen=_EVENTS_SHOWN))
    trouble: str | None = None
    """Why the broker cannot be heard."""

    def hear(self, message: Message, now_s: float) -> list[str]:
        """Gives a line if the message is news."""
        _, vehicle_id, leaf = message.topic.split("/")
        if not message.payload:  # The vehicle's retained messages are being wiped.
            self.vehicles.pop(vehicle_id, None)
            return []
        if leaf == "event":
            self.events.append(_line(f"{vehicle_id}  {_describe(message.payload)}"))
            return [self.events[-1]]
        known = vehicle_id in self.vehicles
        vehicle = self.vehicles.setdefault(vehicle_id, Vehicle(vehicle_id, now_s))
        before = self._cells(vehicle, now_s) if known else None
        if leaf == "state":
            vehicle.hear_state(message.payload, now_s)
        else:
            vehicle.hear_availability(message.payload)
        cells = self._cells(vehicle, now_s)
        if cells == before or (vehicle.online and not vehicle.state and not vehicle.unreadable):
            return []
        return [_line("  ".join(filter(None, cells)))]

    def table(self, now_s: float, height: int) -> Group:
        table = Table(box=None, pad_edge=False)
        for column in _COLUMNS:
            table.add_column(column, no_wrap=column != "Trouble", overflow="ellipsis")
        vehicles = self.vehicles.values()
        room = max(height - _EVENTS_SHOWN - 4, 1)
        for vehicle in heapq.nsmallest(room, vehicles, key=lambda v: (v.urgency(now_s), v.id)):
            cells = (
                Text(printable(cell[:64]), no_wrap=True) for cell in self._cells(vehicle, now_s)
            )
            table.add_row(*cells, style=_STYLES[vehicle.urgency(now_s)])
        raised = sum(1 for vehicle in vehicles if vehicle.state and vehicle.state.status.raised)
        hidden = f", {len(vehicles) - room} not shown" if len(vehicles) > room else ""
        heading = self.trouble or f"Vehicles: {len(vehicles)}{hidden}. Alarms: {raised}."
        return Group(
            Text(printable(heading), style="bold red" if self.trouble or raised else "bold"),
            table,
            *(Text(event, no_wrap=True, overflow="ellipsis") for event in self.events),
        )

    def _cells(self, vehicle: Vehicle, now_s: float) -> tuple[str, ...]:
        state = vehicle.state
        doubt = "no broker" if self.trouble else vehicle.doubt(now_s)
        status = "asleep" if vehicle.asleep else _status(state) if state else ""
        # What a vehicle saw before it fell silent says nothing of the cabin now.
        seen = (
            _observations(state)
            if state and not (doubt or vehicle.asleep)
            else ("unknown", "", "", "")
        )
        troubles = [doubt, *(state.faults if state else ())]
        return vehicle.id, status, *seen, ", ".join(filter(None, troubles))


def _status(state: State) -> str:
    notes = state.rule and state.rule.replace("_", " "), state.visit and "visit"
    said = ", ".join(note for note in (*notes, state.door and "door open") if note)
    return f"{state.status} ({said})" if said else state.status


def _observations(state: State) -> tuple[str, ...]:
    measures = (
        (state.breaths_per_min, "{:.0f}/min"),
        (state.range_m, "{:.1f} m"),
        (state.temperature_c, "{:.0f} °C"),
    )
    cabin = {True: "occupied", False: "empty", None: "unknown"}[state.occupied]
    return cabin, *("" if value is None else form.format(value) for value, form in measures)


def _describe(payload: bytes) -> str:
    try:
        event = decode(payload, Event)
    except ValueError as reason:
        return str(reason)
    return f"{'URGENT ' * event.urgent}{event.type.upper()}: {event.message}"


def _line(text: str) -> str:
    return f"{time.strftime('%H:%M:%S')}  {printable(text[:_LONGEST_LINE])}"
