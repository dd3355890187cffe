"""Which events go to a topic, and a thread that keeps trying."""

import math
import time
from collections.abc import Callable

import msgspec

from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Action, Command, Event, Status
from cabinwatch.outputs import triage
from cabinwatch.outputs.credentials import push_token
from cabinwatch.outputs.ntfy.client import PushError, Topic
from cabinwatch.outputs.ntfy.commands import Commands
from cabinwatch.outputs.ntfy.notification import TEST_ANSWERED, notification
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.pacing import Allowance, Retry
from cabinwatch.outputs.route import Route
from cabinwatch.outputs.settings import PushSettings
from cabinwatch.outputs.worker import Clock, Worker

OWNER, SECOND_CONTACTS = "push", "emergency"
PUSH_FAILING = "push_failing"
PUSH_TOKEN_UNUSABLE = "push_token_unusable"

_ALARM_RETRY_S, _NOTICE_RETRY_S = 15.0, 900.0
"""The longest waits between attempts. Each costs a TLS handshake."""
_GRACE_S, _HOLDING_S = 10.0, 60.0
_CONFIRMING_S = 5.0
"""A change of status so soon after a command is the response to it."""
_TEST_HEARD = "Your answer to the test has reached the vehicle."
_KEEP_IT = (
    " Keep this message: its buttons tell the vehicle, at any time, that an adult is in it or "
    "that it should pause."
)


def topics(push: PushSettings, clock: Clock = time.monotonic) -> dict[str, Topic]:
    """By the name of their route."""
    urls = {OWNER: push.url, SECOND_CONTACTS: push.emergency_url}
    return {name: Topic(url, push, clock) for name, url in urls.items() if url}


def check_token(push: PushSettings) -> str | None:
    """Raises if an alarm would be refused, and gives a warning if that is in doubt.

    It only reads. The command `test` tries the rest, and rings.
    """
    if push_token(push) is None:
        return None
    replies = topics(push)[OWNER].replies()
    try:
        replies.check()
    except CabinwatchError as error:
        if isinstance(error, PushError) and error.forbidden:
            raise
        return f"the token was not tried: {error}"
    problem = replies.login.problem
    return problem and f"{problem}. The topic can be read without it"


def pushers(
    push: PushSettings,
    vehicle_name: str,
    outbox: Outbox,
    obey: Callable[[Command], None],
    clock: Clock,
) -> list["Pusher"]:
    found = topics(push, clock)
    # A server counts all that comes from one address.
    allowances = {t.origin: Allowance(push.messages_per_day, clock) for t in found.values()}
    return [
        Pusher(
            topic,
            Route(name, outbox, allowances[topic.origin], clock, history=False),
            vehicle_name,
            obey,
            clock,
        )
        for name, topic in found.items()
    ]


class Pusher(Worker):
    """Start its `followers` too. `obey` takes each command that counts."""

    def __init__(
        self,
        topic: Topic,
        route: Route,
        vehicle_name: str,
        obey: Callable[[Command], None],
        clock: Clock,
    ) -> None:
        super().__init__(route.name, clock)
        self.route = route
        self._owners = route.name == OWNER
        self._commands = Commands(
            topic, vehicle_name, self._hear, self._confirm_test, clock, owners=self._owners
        )
        self.follower, self.followers = self._commands.buttons, self._commands.followers
        self.test_answered = False
        self.failure: tuple[float, str] | None = None
        """Since when, and why, nothing has got through."""
        self._topic, self._vehicle_name, self._obey = topic, vehicle_name, obey
        self._retry = Retry(first_s=1.0, ringing_s=_ALARM_RETRY_S)
        self._answerable: Event | None = None
        self._commanded_s = -math.inf
        self._refused = False
        """Whether the server itself said no, which only a push can show to be over."""

    def offer(self, event: Event) -> None:
        wanted = self._wants(event)
        if triage.about_cabin(event):
            self.route.withdraw_all_clear()
            answerable = triage.is_alarm(event) or event.type == Status.SNOOZED
            told = wanted or self.route.alarmed or event.alarm_id == self._commands.alarm_id
            self._answerable = event if answerable and told and event.alarm_id else None
            self._commands.expect(self._answerable.alarm_id if self._answerable else None)
        if wanted:
            self.send(event)

    def send(self, event: Event) -> None:
        """Whether or not this topic would ordinarily get it."""
        self.route.offer(event)
        self.wake()

    def problem(self, now_s: float) -> str | None:
        failure = self.failure
        return failure[1] if failure and now_s - failure[0] >= _GRACE_S else None

    @property
    def token_problem(self) -> str | None:
        return self._topic.login.problem

    def _wants(self, event: Event) -> bool:
        if triage.about_cabin(event) and not triage.is_alarm(event):
            ends = event.alarm_id is not None or event.type in (Status.DRIVING, Status.SNOOZED)
            if ends and self.route.alarmed:
                return True  # Whoever was told of an alarm is told of its end.
        if self.route.name == SECOND_CONTACTS:
            return event.type == Status.EMERGENCY
        if event.type == Status.WATCHING and self._clock() - self._commanded_s < _CONFIRMING_S:
            return True
        # That pushes fail cannot be pushed until it is no longer true.
        return not triage.is_routine(event) and event.fault != PUSH_FAILING

    def _hear(self, command: Command) -> None:
        if command.action is Action.CHECKED:
            self._commanded_s = self._clock()
        self._obey(command)

    def _confirm_test(self, test: Event) -> None:
        self.test_answered, message = True, _TEST_HEARD + _KEEP_IT * self._owners
        self.send(
            msgspec.structs.replace(test, id=f"{test.id}+", type=TEST_ANSWERED, message=message)
        )

    def _step(self) -> float | None:
        waiting = self.route.waiting()
        # What failed may have been withdrawn, and the heartbeat waits for the failure to end.
        if not waiting and (self.failure is None or self._refused):
            return _HOLDING_S if self.route.holding else None
        if wait_s := self._retry.wait_s(began_s := self._clock(), waiting):
            return wait_s
        try:
            if waiting:
                self._push(waiting[0], stands=waiting[0] in triage.pressing(waiting))
            else:
                self._topic.replies().check()
        except CabinwatchError as error:
            keep_off_s = error.keep_off_s if isinstance(error, PushError) else 0.0
            self._refused = isinstance(error, PushError) and (error.forbidden or keep_off_s > 0)
            self._retry.failed(
                self._clock(), waiting, longest_s=_NOTICE_RETRY_S, keep_off_s=keep_off_s
            )
            self.failure = self.failure[0] if self.failure else began_s, str(error)
            return 0
        self.failure = None
        self._retry.reset()
        return 0

    def _push(self, event: Event, *, stands: bool) -> None:
        fields = notification(
            event,
            self._vehicle_name,
            self._topic.replies(),
            age_s=self.route.age_s(event),
            stands=stands,
            last_word=self._answerable,
            owners=self._owners,
        )
        self._commands.note(event)  # First: a button may be pressed before the receipt is back.
        self._topic.publish(fields)
        self.route.delivered(event)
