"""GPIO chips for a machine that has none. Calls are held to the real gpiod's signatures."""

import errno
from collections import Counter, deque
from unittest.mock import create_autospec

import gpiod
from gpiod.line import Bias, Direction, Edge, Value

from cabinwatch.groundwork import gpio

REAL_CHIP = gpiod.Chip


class Board:
    """A Pi 5 under an older kernel, where the header is not the first chip."""

    def __init__(self, monkeypatch, folder):
        self.labels = {"gpiochip0": "gpio-brcmstb@107d508500", "gpiochip4": "pinctrl-rp1"}
        self.high = {}  # Each line's voltage. A line that is absent floats.
        self.held = set()
        self._watched = {}  # For a line with edge detection: active_low, and the kernel's buffer.
        self._edges_counted = Counter()
        self.error = None
        for name in self.labels:
            (folder / name).touch()
        monkeypatch.setattr(gpio, "_DEVICES", folder)
        monkeypatch.setattr(gpiod, "Chip", create_autospec(REAL_CHIP, side_effect=self._open))

    def drive(self, line, high, at_s):
        """Change a voltage, and queue its edge as the kernel does."""
        self.high[line] = high
        if line in self._watched:
            active_low, buffer = self._watched[line]
            kind = gpiod.EdgeEvent.Type["RISING_EDGE" if high != active_low else "FALLING_EDGE"]
            self._edges_counted[line] += 1
            count = self._edges_counted[line]
            buffer.append(gpiod.EdgeEvent(kind.value, round(at_s * 1e9), line, count, count))

    def _fail_if_broken(self):
        if self.error:
            raise OSError(self.error, errno.errorcode[self.error])

    def _open(self, path):
        self._fail_if_broken()
        name = path.rpartition("/")[2]
        chip = create_autospec(REAL_CHIP, instance=True)
        chip.__exit__.return_value = None
        chip.get_info.return_value = gpiod.ChipInfo(name, self.labels[name], 54)
        chip.request_lines.side_effect = self._request if name == "gpiochip4" else AssertionError
        return chip

    def _request(self, config, consumer, event_buffer_size):
        ((line, settings),) = config.items()
        if line in self.held:
            raise OSError(errno.EBUSY, "Device or resource busy")
        self.held.add(line)
        buffer = deque(maxlen=min(event_buffer_size or 16, 1024))
        if settings.edge_detection == Edge.BOTH:
            self._watched[line] = settings.active_low, buffer
            self._edges_counted[line] = 0

        def read_edge_events(max_events):
            assert buffer, "the real one would block"
            return [buffer.popleft() for _ in range(min(max_events, len(buffer)))]

        def get_value(offset):
            self._fail_if_broken()
            high = self.high.get(offset, settings.bias == Bias.PULL_UP)
            return Value.ACTIVE if high != settings.active_low else Value.INACTIVE

        def set_value(offset, value):
            self._fail_if_broken()
            assert settings.direction == Direction.OUTPUT
            self.high[offset] = (value == Value.ACTIVE) != settings.active_low

        if settings.direction == Direction.OUTPUT:
            set_value(line, settings.output_value)
        request = create_autospec(gpiod.LineRequest, instance=True)
        request.get_value.side_effect = get_value
        request.set_value.side_effect = set_value
        request.wait_edge_events.side_effect = lambda _: self._fail_if_broken() or bool(buffer)
        request.read_edge_events.side_effect = read_edge_events
        request.release.side_effect = lambda: self.held.remove(line)
        return request
