"""Which messages from a phone count as commands.

An answer that names the alarm that stands counts however late it is. Anything else says how things
are now, and counts only if it was sent within the last minute, and since the daemon started.
"""

import logging
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from cabinwatch.messages import Action, Command, Event, Notice
from cabinwatch.outputs.inbox import FRESH_S, asks_for_a_look, decode_command, keeps
from cabinwatch.outputs.ntfy.client import Topic
from cabinwatch.outputs.ntfy.notification import STANDING, sender
from cabinwatch.outputs.ntfy.replies import Follower, Heard
from cabinwatch.outputs.worker import Clock

_TEST_REPLY_S = 600.0
_QUESTIONS_REMEMBERED = 16
_SERVER_TICK_S = 1.0
_log = logging.getLogger(__name__)


class Commands:
    """Start its `followers`. `obey` and `test_answered` are called on their threads.

    Only the owner's topic takes commands that name nothing: second contacts answer an alarm.
    """

    def __init__(
        self,
        topic: Topic,
        vehicle_name: str,
        obey: Callable[[Command], None],
        test_answered: Callable[[Event], None],
        clock: Clock,
        *,
        owners: bool,
    ) -> None:
        self.alarm_id: str | None = None
        """The alarm that this topic may answer."""
        self._obey, self._test_answered = obey, test_answered
        self._clock, self._owners = clock, owners
        self._vehicle_name, self._started_s = vehicle_name, clock()
        self._shared = False
        """Whether another vehicle has been heard on the topic."""
        self._test: Event | None = None
        self._tested_s = -math.inf
        self._question_ids: deque[str] = deque(maxlen=_QUESTIONS_REMEMBERED)
        self._replies = topic.replies()
        self.buttons = Follower(self._replies, self._awaited, self._hear_button, clock)
        self.followers = [self.buttons]
        if owners:
            self.followers.append(Follower(topic, lambda: False, self._hear_typed, clock))

    def expect(self, alarm_id: str | None) -> None:
        self.alarm_id = alarm_id
        for follower in self.followers:
            follower.begin()

    def note(self, pushed: Event) -> None:
        """Its buttons may be pressed from now on."""
        if pushed.type == Notice.TEST:
            self._test, self._tested_s = pushed, self._clock()
            self.buttons.begin()
        elif asks_for_a_look(pushed) and pushed.id not in self._question_ids:
            self._question_ids.append(pushed.id)

    def _awaited_test(self) -> Event | None:
        return self._test if self._clock() - self._tested_s < _TEST_REPLY_S else None

    def _awaited(self) -> bool:
        return bool(self.alarm_id or self._awaited_test())

    def _hear_button(self, heard: Heard) -> None:
        text = heard.line.message
        if self._owners and not self._replies.login.needed:
            self._hear_typed(heard)  # An unsigned button says what a person would type.
        elif self._owners:
            for action in STANDING:
                if text == self._replies.button_text(action, self._vehicle_name):
                    self._obey_if_fresh(action, None, heard.sent_s)
        with suppress(ValueError):
            reply = decode_command(text.encode(), retained=False, received_s=self._clock())
            if reply.alarm_id is not None and reply.action is not Action.TEST:
                self._hear_named(reply, heard.sent_s)

    def _hear_named(self, reply: Command, sent_s: float) -> None:
        if (test := self._awaited_test()) and reply.alarm_id == test.id:
            self._test = None
            self._test_answered(test)
        elif keeps(reply, self.alarm_id):
            self._obey(reply)
        elif reply.alarm_id == self.alarm_id or (
            reply.action is Action.CHECKED and reply.alarm_id in tuple(self._question_ids)
        ):
            self._obey_if_fresh(reply.action, reply.alarm_id, sent_s)

    def _hear_typed(self, heard: Heard) -> None:
        """Where vehicles share a topic, a word for one must not silence the others."""
        self._shared |= sender(heard.line.title) not in (None, self._vehicle_name)
        text = _plain(heard.line.message)
        for action in STANDING:
            if text == action and self._shared:
                _log.warning("ignored %s: the topic is shared, so add the vehicle's name", action)
            elif text in (action, _plain(f"{action} {self._vehicle_name}")):
                self._obey_if_fresh(action, None, heard.sent_s)

    def _obey_if_fresh(self, action: Action, alarm_id: str | None, sent_s: float) -> None:
        now_s = self._clock()
        if sent_s < self._started_s:
            return  # The server gives these again at every start, so they are not worth a line.
        if now_s - sent_s > FRESH_S:
            _log.warning("ignored a command: %s was sent too long ago; send it again", action)
            return
        # Dated back, a plain word cannot answer an alarm that was raised while it was on its way.
        received_s = now_s if alarm_id else min(sent_s + _SERVER_TICK_S, now_s)
        self._obey(Command(action=action, alarm_id=alarm_id, received_s=received_s))


def _plain(text: str) -> str:
    """Without the capital, the space or the full stop that a phone's keyboard adds."""
    return " ".join(text.split()).rstrip(".! ").casefold()
