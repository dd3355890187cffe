"""All that the daemon says to the network and hears from it. No call waits for the network."""

import time
from collections.abc import Callable
from pathlib import Path

import msgspec

from cabinwatch.messages import Command, Event, State
from cabinwatch.outputs.cellular.health import CELLULAR_FAILING
from cabinwatch.outputs.cellular.settings import CELLULAR, CellularSettings
from cabinwatch.outputs.heartbeat import HEARTBEAT_FAILING, Heartbeat
from cabinwatch.outputs.inbox import Inbox
from cabinwatch.outputs.mqtt.uplink import BROKER, MESSAGES_PER_DAY, Listener, Uplink
from cabinwatch.outputs.ntfy.push import PUSH_FAILING, PUSH_TOKEN_UNUSABLE, pushers, topics
from cabinwatch.outputs.ntfy.replies import REPLIES_FAILING
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.pacing import Allowance, StatePacer
from cabinwatch.outputs.route import Route
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from cabinwatch.outputs.triage import is_told_once
from cabinwatch.outputs.worker import Clock, Worker

BROKER_UNREACHABLE = "broker_unreachable"
DUPLICATE_ID = "duplicate_id"
OUTBOX_UNSAVED = "outbox_unsaved"

_DUPLICATE_ID_MESSAGE = (
    "another vehicle publishes under this one's id, and its all-clear can hide an alarm here; "
    "give each vehicle its own vehicle.id"
)
_NO_PHONE_RINGS = PUSH_FAILING, CELLULAR_FAILING
"""A broker that works makes up for neither, since it rings no phone."""
_FAREWELL_S, _STOP_S = 0.45, 0.6


class Outputs:
    """`wake` is called, on another thread, when a command has come.

    `sleeps` says that the vehicle may power off on purpose, after a state that is `asleep`.
    """

    def __init__(
        self,
        *,
        vehicle_id: str,
        vehicle_name: str,
        mqtt: MqttSettings,
        push: PushSettings,
        state_dir: Path,
        wake: Callable[[], None],
        cellular: CellularSettings | None = None,
        vehicle_description: str = "",
        temperature_unit: str = "C",
        sleeps: bool = False,
        clock: Clock = time.monotonic,
    ) -> None:
        self._clock = clock
        self._pacer = StatePacer()
        self._asleep = False
        self._inbox = inbox = Inbox(wake)
        cellular = cellular or CellularSettings()
        to_phones = [*topics(push), *[CELLULAR] * bool(cellular.contacts)]
        self._outbox = outbox = Outbox(state_dir / "outbox.json", [BROKER, *to_phones], clock)
        if to_phones and not mqtt.named:  # One on this machine is used if it runs, but not missed.
            outbox.waived = frozenset([BROKER])
        route = Route(BROKER, outbox, Allowance(MESSAGES_PER_DAY, clock), clock, history=True)
        self._uplink = Uplink(mqtt, vehicle_id, vehicle_name, route, inbox, clock)
        self._pushers = pushers(push, vehicle_name, outbox, inbox.put, clock)
        self._routes = [route, *(pusher.route for pusher in self._pushers)]
        self._senders: list[Worker] = [self._uplink, *self._pushers]
        self._senders += [each for pusher in self._pushers for each in pusher.followers]
        self._modem_worker = None
        if cellular.contacts:
            from cabinwatch.outputs.cellular.assembly import assemble
            from cabinwatch.outputs.cellular.wording import Vehicle

            vehicle = Vehicle(vehicle_name, vehicle_description, temperature_unit)
            self._modem_worker, ledger = assemble(
                cellular, vehicle, outbox, state_dir, inbox.put, clock
            )
            self._senders += [ledger, self._modem_worker]
        self._heartbeat = None
        if push.heartbeat_url:
            self._heartbeat = Heartbeat(push.heartbeat_url, push.heartbeat_s, clock, sleeps=sleeps)
            self._senders.append(self._heartbeat)

    def start(self) -> None:
        for worker in (self._outbox, *self._senders):
            worker.start()

    def stop(self) -> None:
        """Says `offline`, then saves what is still undelivered."""
        began_s = time.monotonic()
        for sender in self._senders:
            sender.ask_to_stop()
        for sender in self._senders:
            sender.join(began_s + _FAREWELL_S)
        self._outbox.ask_to_stop()
        self._outbox.join(began_s + _STOP_S)

    def publish_state(self, state: State) -> None:
        """Call it on every loop, before its events: heartbeats then show the loop's own life."""
        now_s, self._asleep = self._clock(), state.asleep
        self._inbox.note_state(state)
        if state.visit or not state.all_clear:
            for route in self._routes:
                route.withdraw_all_clear()
        if self._uplink.ever_connected:
            self._outbox.waived = frozenset()
        if self._pacer.admit(state, now_s):
            self._uplink.publish_state(state)
        if self._heartbeat:
            well = self.faults(now_s).keys().isdisjoint(_NO_PHONE_RINGS)
            self._heartbeat.pulse(now_s, asleep=state.asleep, well=well)

    def publish_event(self, event: Event) -> None:
        """One that a restart would not tell again is sent at once, and saved before this ends."""
        # A message may quote a file's name, and that need not be valid UTF-8.
        message = event.message.encode(errors="replace").decode()
        event = msgspec.structs.replace(event, message=message)
        self._inbox.note_event(event)
        self._uplink.offer(event)
        for pusher in self._pushers:
            pusher.offer(event)
        if self._modem_worker:
            self._modem_worker.offer(event)
        if is_told_once(event):
            self._outbox.flush()

    def take_commands(self) -> list[Command]:
        return self._inbox.take()

    def subscribe(self, topic: str, listener: Listener) -> None:
        """Follow another device's topic. `listener` runs on the network thread."""
        self._outbox.waived = frozenset()
        self._uplink.subscribe(topic, listener)

    def faults(self, now_s: float) -> dict[str, str]:
        """By name, a line of cause and remedy."""
        problems = [
            (BROKER_UNREACHABLE, None if self._outbox.waived else self._uplink.problem(now_s)),
            (
                DUPLICATE_ID,
                _DUPLICATE_ID_MESSAGE if self._uplink.duplicate_id.exists(now_s) else None,
            ),
            (OUTBOX_UNSAVED, self._outbox.problem(now_s)),
            (CELLULAR_FAILING, self._modem_worker.problem(now_s) if self._modem_worker else None),
            (HEARTBEAT_FAILING, self._heartbeat.problem if self._heartbeat else None),
        ]
        for pusher in self._pushers:
            if problem := pusher.problem(now_s):
                problems.append((PUSH_FAILING, problem))
            else:
                problems.append((PUSH_TOKEN_UNUSABLE, pusher.token_problem))
                problems.append((REPLIES_FAILING, pusher.follower.problem(now_s)))
        return {name: problem for name, problem in problems if problem}

    def healthy(self, now_s: float) -> bool:
        """False if a thread has died or hangs. An unreachable server is only a fault."""
        return all(worker.healthy(now_s) for worker in (self._outbox, *self._senders))

    def delivered(self) -> bool:
        """Whether every event has gone, and the word of a sleep if there is one."""
        return self._outbox.empty() and (not self._asleep or self.asleep_told())

    def asleep_told(self) -> bool:
        """Whether the broker and the heartbeat's monitor know of the sleep, where they exist."""
        broker_knows = BROKER in self._outbox.waived or self._uplink.asleep_told
        return broker_knows and (self._heartbeat is None or self._heartbeat.settled)

    def saved(self) -> bool:
        return self._outbox.saved()
