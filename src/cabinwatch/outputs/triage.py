"""The one rule for events that wait, on every route: what goes first, and what is dropped.

An event is about a subject: the cabin, one fault, or a test. Subjects may overtake each other.
Within a subject the order is kept, so that the last word heard is the last word said.
"""

from cabinwatch.messages import Event, Notice, Status

CAPACITY = 100
"""Events for each route."""

Events = tuple[Event, ...]
Gist = tuple[str, str | None, str | None, bool]

_RAISED = frozenset(status.value for status in Status if status.raised)
_CABIN = "cabin", None


def is_alarm(event: Event) -> bool:
    """Whether it is a warning, an alarm or an emergency."""
    return event.type in _RAISED


def rings(event: Event) -> bool:
    return is_alarm(event) or event.urgent


def is_told_once(event: Event) -> bool:
    """Whether it is an urgent fault or an alarm's ending. A restart tells a standing alarm again,
    but not these."""
    return event.urgent or (event.alarm_id is not None and not is_alarm(event))


def is_routine(event: Event) -> bool:
    """Whether it is a change of status that no phone shows."""
    routine = Status.DRIVING, Status.LEAVING, Status.WATCHING
    return event.type in routine and event.alarm_id is None


def about_cabin(event: Event) -> bool:
    return _subject(event) == _CABIN


def gist(event: Event) -> Gist:
    """What an event shares with its repeats."""
    return event.type, event.alarm_id, event.fault, event.urgent


def pressing(waiting: Events) -> Events:
    """What goes first: an alarm that stands, then urgent faults, each with what led up to it."""
    ringing = {_subject(event) for event in waiting if event.urgent}
    cabin = [event for event in waiting if about_cabin(event)]
    if cabin and is_alarm(cabin[-1]):
        ringing.add(_CABIN)
    found = (event for event in waiting if _subject(event) in ringing)
    return tuple(sorted(found, key=lambda event: not about_cabin(event)))


def in_order(waiting: Events) -> Events:
    first = pressing(waiting)
    return first + tuple(event for event in waiting if event not in first)


def without_all_clear(waiting: Events) -> Events:
    """An all-clear that is no longer known to be true must reach nobody."""
    return tuple(event for event in waiting if event.type != Notice.ALL_CLEAR)


def last_words(waiting: Events, new: Event) -> Events:
    """For a phone, which needs the latest on each subject. Nothing quiet hides what rings, and
    nothing but an alarm's own news hides its end."""

    def outlives(old: Event) -> bool:
        if _subject(old) != _subject(new):
            return True
        if rings(new):
            return False
        return rings(old) or (old.alarm_id is not None and new.alarm_id is None)

    return (*filter(outlives, waiting), new)


def short_history(waiting: Events, new: Event) -> Events:
    """For an app, which may keep a log: one event of each kind, and the latest alarm only."""

    def outlives(old: Event) -> bool:
        earlier_alarm = is_alarm(new) and old.alarm_id not in (None, new.alarm_id)
        return gist(old) != gist(new) and not (earlier_alarm and about_cabin(old))

    return (*filter(outlives, waiting), new)


def bounded(waiting: Events) -> Events:
    """Drops repeats, then the oldest of the rest, and faults last. The newest alarm stays."""
    while len(waiting) > CAPACITY:
        last = {gist(event): event for event in waiting}
        alarm = next(filter(is_alarm, reversed(waiting)), None)
        worth = [
            (e is alarm, last[gist(e)] is e, e.urgent, e.fault is not None, index)
            for index, e in enumerate(waiting[:-1])
        ]
        *_, victim = min(worth)
        waiting = waiting[:victim] + waiting[victim + 1 :]
    return waiting


def _subject(event: Event) -> tuple[str, str | None]:
    if event.type in (Notice.FAULT, Notice.RECOVERED):
        return "fault", event.fault
    return _CABIN if event.type in (*Status, Notice.ALL_CLEAR) else (event.type, None)
