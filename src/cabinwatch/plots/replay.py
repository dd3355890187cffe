"""The picture of `replay`: what moved, what the vehicle said, and what the daemon made of it."""

from collections import defaultdict
from pathlib import Path

from matplotlib.axes import Axes

from cabinwatch.alarm.observation import Cabin
from cabinwatch.config import Config
from cabinwatch.daemon.input_events import Input
from cabinwatch.daemon.replay import Script, Turn, replay
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat
from cabinwatch.messages import Notice, Status
from cabinwatch.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, picture
from cabinwatch.plots.motion import MotionMap
from cabinwatch.recordings.reader import open_recording

_RADAR = {"bustle": ORANGE, "life": BLUE, "certain": BLUE, "empty": GREEN, "blind": GREY}
_INPUTS = {"ignition on": INK, "door open": INK, "locked": INK, "command": INK}
_STATUS = {
    Status.DRIVING.value: GREY,
    Status.LEAVING.value: GREY,
    Status.WATCHING.value: BLUE,
    "all clear": GREEN,
    "asleep": GREY,
    "visit": ORANGE,
    "fault": INK,
    Status.WARNING.value: RED,
    Status.ALARM.value: RED,
    Status.EMERGENCY.value: RED,
    Status.SNOOZED.value: GREY,
}
_CABINS = {Cabin.OCCUPIED: "life", Cabin.EMPTY: "empty", Cabin.BLIND: "blind"}
_MAX_LABELS = 12


class ReplayPlot:
    """It keeps only changes, so a day takes little more memory than a minute."""

    def __init__(self, frame_format: FrameFormat, zone: Zone) -> None:
        self._zone, self._motion = zone, MotionMap(frame_format)
        self._spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._labels: dict[str, list[tuple[float, str]]] = defaultdict(list)
        self._temperatures: list[tuple[float, float]] = []
        self._rings_s: list[float] = []
        self._end_s = 1.0

    def add(self, turn: Turn) -> None:
        t_s, evidence, state = turn.seen.now_s, turn.seen.evidence, turn.state
        self._end_s = max(t_s, self._end_s)
        if turn.frames is not None:
            self._motion.add(turn.frames)
        commands = [each.word for each in turn.input_events if each.input is Input.COMMAND]
        lanes = {
            state.status.value: True,
            _CABINS.get(evidence.cabin, ""): evidence.cabin in _CABINS,
            "bustle": evidence.bustle,
            "certain": evidence.certain,
            "ignition on": state.ignition,
            "door open": state.door,
            "locked": state.locked,
            "command": commands,
            "all clear": state.all_clear,
            "visit": state.visit,
            "fault": state.faults,
        }
        if state.asleep:  # What it last knew holds no longer.
            lanes = {"asleep": True}
        for spans in (self._spans[name] for name, holds in lanes.items() if holds):
            start_s, length_s = spans.pop() if spans and sum(spans[-1]) == t_s else (t_s, 0)
            spans.append((start_s, length_s + 1))
        self._labels["command"] += [(t_s, word) for word in commands]
        for event in turn.events:
            if event.type == Notice.FAULT:
                self._labels["fault"].append((t_s, event.fault or ""))
            if event.type == Status.WARNING or event.urgent:
                self._rings_s.append(t_s)
        held_c = self._temperatures[-1][1] if self._temperatures else None
        if state.temperature_c is not None and state.temperature_c != held_c:
            self._temperatures.append((t_s, state.temperature_c))

    def save(self, path: Path, name: str) -> None:
        rang = f"rings at {self._rings_s[0]:.0f} s" if self._rings_s else "never rings"
        heights = [9, len(_RADAR), len(_INPUTS), *[2] * bool(self._temperatures), len(_STATUS)]
        with picture(path, f"{name}: {rang}", (10, 7.5)) as figure:
            panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
            self._motion.draw(panels[0], self._zone, self._end_s)
            self._draw_lanes(panels[1], "The radar", _RADAR)
            self._draw_lanes(panels[2], "The vehicle and its owner", _INPUTS)
            if self._temperatures:
                last = self._end_s, self._temperatures[-1][1]
                panels[3].step(*zip(*self._temperatures, last, strict=True), where="post", c=INK)
                panels[3].set_ylabel("Cabin, °C")
            self._draw_lanes(panels[-1], "The daemon", _STATUS)
            panels[-1].set(xlabel="Time, s", xlim=(0, self._end_s))
            for axes in panels:
                axes.vlines(self._rings_s, 0, 1, RED, ":", transform=axes.get_xaxis_transform())

    def _draw_lanes(self, axes: Axes, title: str, colours: dict[str, str]) -> None:
        for row, (name, colour) in enumerate(colours.items()):
            axes.axhline(row, color=PALE, linewidth=0.5, zorder=0)
            axes.broken_barh(self._spans[name], (row - 0.35, 0.7), color=colour, linewidth=0.5)
            free_s = 0.0
            for t_s, label in self._labels[name][:_MAX_LABELS]:
                if t_s >= free_s:
                    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
                    axes.text(t_s + self._end_s / 150, row, label, va="center", size=8, bbox=box)
                    free_s = t_s + self._end_s * len(label) / 110
        axes.set_yticks(range(len(colours)), list(colours))
        axes.set(title=title, ylim=(len(colours) - 0.5, -0.5))
        axes.tick_params(left=False)


def draw_replay(recording_path: Path, config: Config, path: Path) -> None:
    """Replays a recording, such as an incident's, only to draw it."""
    recording = open_recording(recording_path, fallback_rate_hz=config.radar.frame_rate_hz)
    plot = ReplayPlot(recording.frame_format, config.zone)
    script = Script.beside(recording_path)
    for turn in replay(config, recording.frame_format, recording.batches(), script):
        plot.add(turn)
    plot.save(path, recording_path.name)
