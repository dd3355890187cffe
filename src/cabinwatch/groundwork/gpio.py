"""One GPIO line, through gpiod 2. The library is an extra, and is imported only when used."""

import contextlib
import errno
from pathlib import Path
from typing import TYPE_CHECKING

from cabinwatch.errors import CabinwatchError

if TYPE_CHECKING:
    from gpiod import LineRequest

AUTO_CHIP = "auto"

_DEVICES = Path("/dev")
# The header's chip has changed its number between kernels, but never its label.
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_KEPT_EDGES = 1024  # The most that the kernel allows. Beyond that it drops the oldest.


class LineBusyError(CabinwatchError):
    """Another program holds the line."""


class Line:
    """Claims the line on first use, and again after any failure, which is a CabinwatchError."""

    def __init__(
        self, chip: str, offset: int, *, active_low: bool, output: bool = False, edges: bool = False
    ) -> None:
        self._labels = _HEADER_LABELS if chip == AUTO_CHIP else (chip,)
        self._offset = offset
        self._active_low = active_low
        self._output = output
        self._edges = edges
        self._edges_counted = 0
        self._request: LineRequest | None = None

    def read(self) -> bool:
        try:
            return bool(self._claim().get_value(self._offset).value)
        except OSError as error:
            raise self._give_up(error) from error

    def read_edges(self) -> tuple[list[tuple[float, bool]], bool]:
        """Each new edge's monotonic time and level, and whether earlier ones were dropped."""
        try:
            request = self._claim()
            events = request.read_edge_events(_KEPT_EDGES) if request.wait_edge_events(0) else []
        except OSError as error:
            raise self._give_up(error) from error
        if not events:
            return [], False
        dropped = events[0].line_seqno != self._edges_counted + 1
        self._edges_counted = events[-1].line_seqno
        # The kernel calls an edge rising if the line became active, whatever its voltage did.
        edges = [(e.timestamp_ns / 1e9, e.event_type is e.Type.RISING_EDGE) for e in events]
        return edges, dropped

    def write(self, active: bool) -> None:
        try:
            request = self._claim()
            from gpiod.line import Value

            request.set_value(self._offset, Value.ACTIVE if active else Value.INACTIVE)
        except OSError as error:
            raise self._give_up(error) from error

    def close(self) -> None:
        request, self._request = self._request, None
        if request is not None:
            with contextlib.suppress(OSError):
                request.release()

    def _claim(self) -> "LineRequest":
        if self._request is None:
            self._request, self._edges_counted = self._request_line(), 0
        return self._request

    def _request_line(self) -> "LineRequest":
        try:
            from gpiod import Chip, LineSettings
            from gpiod.line import Bias, Direction, Edge
        except ImportError:
            raise CabinwatchError(
                "GPIO needs version 2 of the gpiod package. Install cabinwatch's 'gpio' extra."
            ) from None
        settings = LineSettings(direction=Direction.OUTPUT, active_low=self._active_low)
        if not self._output:
            settings.direction = Direction.INPUT
            # Pulled to its inactive level, a broken wire reads as off, and the car is watched.
            settings.bias = Bias.PULL_UP if self._active_low else Bias.PULL_DOWN
        if self._edges:
            settings.edge_detection = Edge.BOTH
        found = []
        denied: PermissionError | None = None
        for device in sorted(_DEVICES.glob("gpiochip*")):
            try:
                chip = Chip(str(device))
            except PermissionError as error:
                denied = error  # It may not be the chip that we want.
                continue
            with chip:
                info = chip.get_info()
                found.append(info.label)
                if info.label not in self._labels:
                    continue
                if self._offset >= info.num_lines:
                    raise CabinwatchError(
                        f"The GPIO chip {info.label} has no line {self._offset}. "
                        "Give the GPIO (BCM) number, not the pin's place on the header."
                    )
                return chip.request_lines(
                    {self._offset: settings},
                    consumer="cabinwatch",
                    event_buffer_size=_KEPT_EDGES if self._edges else None,
                )
        raise denied or CabinwatchError(
            f"No GPIO chip is labelled {' or '.join(self._labels)} (found: "
            f"{', '.join(found) or 'none'}). Set 'chip' to the label of yours."
        )

    def _give_up(self, error: OSError) -> CabinwatchError:
        self.close()
        if error.errno == errno.EBUSY:
            return LineBusyError(
                f"GPIO line {self._offset} is in use. Choose another, or stop what holds it; "
                "'gpioinfo' names it."
            )
        if isinstance(error, PermissionError):
            return CabinwatchError(
                "No permission to use GPIO. Join the group with 'sudo usermod -aG gpio $USER', "
                "and log in again."
            )
        return CabinwatchError(
            f"GPIO line {self._offset} failed ({error.strerror}). Check 'chip' and 'line'."
        )
