"""`cabinwatch replay`: the whole daemon, over recordings."""

import json
import logging
import sys
from pathlib import Path
from typing import Any

import click

from cabinwatch.alarm.observation import Cabin
from cabinwatch.cli.options import plot_option, recording_options
from cabinwatch.cli.several import for_each_recording
from cabinwatch.config import DEFAULT_PATH, Config, load_config
from cabinwatch.daemon import replay as player
from cabinwatch.daemon.incident_settings import kept_settings, settings_path
from cabinwatch.daemon.incidents import read_incident
from cabinwatch.daemon.input_events import Input, inputs_path
from cabinwatch.daemon.replay import Script, Turn
from cabinwatch.groundwork.progress import printable, progress
from cabinwatch.messages import Event, Status
from cabinwatch.outputs.mqtt.wire import encode_event
from cabinwatch.outputs.triage import is_alarm
from cabinwatch.recordings.reader import open_recording

_BUSTLE_GAP_S = 10
_OTHER_SETTINGS = "It was not played under its own settings, so this may not be what happened."
_VERDICTS = {
    Cabin.OCCUPIED: "signs of life",
    Cabin.EMPTY: "an empty cabin",
    Cabin.BLIND: "nothing: it is blind",
}
_POWER = {
    True: ("asleep", "The Pi powers off, and sees nothing until a door or the ignition wakes it."),
    False: ("awake", f"The Pi has booted, which took {player.BOOT_S:g} s."),
}


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="REC...")
@click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The configuration, for its zone, calibration and timers.  "
    f"[default: an incident's own, or else {DEFAULT_PATH}]",
)
@recording_options
@click.option("--json", "as_json", is_flag=True, help="Print each event as MQTT would carry it.")
@plot_option
def replay(
    paths: tuple[str, ...],
    config_path: Path | None,
    as_json: bool,
    plot_path: Path | None,
    **hints: Any,
) -> None:
    """Play recordings through the daemon's own loop, and show when it would ring.

    The ignition, door, lock, temperature and commands come from REC.inputs.csv, in rows such as
    10,ignition,off. Without it the car is parked at the first frame. Nothing is sent anywhere.

    With power.sleep_after_s it sleeps too, and takes 30 s to boot after a door or the ignition.
    """
    needed = config_path or not all(settings_path(Path(path)).is_file() for path in paths)
    common = load_config(config_path or DEFAULT_PATH) if needed else None

    def play(path: str, picture: Path | None) -> None:
        own = None if config_path else kept_settings(Path(path))
        config = own or common or load_config(DEFAULT_PATH)
        rate = {"fallback_rate_hz": config.radar.frame_rate_hz}
        _replay(path, config, hints | rate, as_json, picture)
        if own is None and read_incident(Path(path)):
            click.echo(printable(f"{path}: {_OTHER_SETTINGS}"), err=True)

    logging.getLogger("cabinwatch").setLevel(logging.ERROR)  # The timeline says it all.
    for_each_recording(paths, plot_path, play)


def _replay(
    path: str, config: Config, hints: dict[str, Any], as_json: bool, plot_path: Path | None
) -> None:
    recording, script = open_recording(path, **hints), Script.beside(Path(path))
    timeline, plot, t_s, asleep = _Timeline(), None, 0.0, False
    if plot_path:
        from cabinwatch.plots.replay import ReplayPlot  # Needs the study extra.

        plot = ReplayPlot(recording.frame_format, config.zone)
    if not as_json:
        click.secho(printable(path), bold=True)
    # Lines that scroll by on the terminal show progress enough, and would tear the bar.
    with progress(Path(path).name, recording.frame_count, shown=not sys.stdout.isatty()) as advance:
        for turn in player.replay(config, recording.frame_format, recording.batches(), script):
            t_s = turn.seen.now_s
            if as_json:
                sys.stdout.writelines(_json_lines(path, turn, was_asleep=asleep))
                asleep = turn.state.asleep
            else:
                timeline.add(turn)
            if plot:
                plot.add(turn)
            if turn.frames is not None:
                advance(len(turn.frames))
    if not as_json:
        timeline.end(t_s)
    sys.stdout.flush()
    notes = list(recording.notes)
    if not script.input_events:
        notes.append(
            f"No inputs are given in {inputs_path(Path(path))}, so it is parked throughout."
        )
    elif late := sum(given.t_s > t_s + 1 for given in script.input_events):
        notes.append(f"It ends at {t_s:.0f} s, before the last {late} of its inputs.")
    for note in notes:
        click.echo(printable(f"{path}: {note}"), err=True)
    if plot and plot_path:
        plot.save(plot_path, Path(path).name)


def _json_lines(path: str, turn: Turn, *, was_asleep: bool) -> list[str]:
    lines = [json.loads(encode_event(event)) for event in turn.events]
    if turn.state.asleep != was_asleep:
        kind, message = _POWER[turn.state.asleep]
        lines.insert(0 if was_asleep else len(lines), {"type": kind, "message": message})
    return [json.dumps({"recording": path, "t_s": turn.seen.now_s, **one}) + "\n" for one in lines]


class _Timeline:
    """Prints what was done to the car, what the radar saw, and what the daemon said."""

    def __init__(self) -> None:
        self._cabin: Cabin | None = None
        self._bustle_s: float | None = None
        self._visit = self._certain = self._asleep = False
        self._temperature: float | None = None
        self._rang_s: float | None = None

    def add(self, turn: Turn) -> None:
        t_s = turn.seen.now_s
        for given in turn.input_events:
            if given.input is Input.TEMPERATURE and isinstance(given.value, float):
                if self._temperature is None or abs(given.value - self._temperature) >= 1:
                    self._temperature = given.value
                    _say(t_s, "input", f"temperature {given.word} °C")
            else:
                _say(t_s, "input", f"{given.input} {given.word}")
        if turn.state.asleep != self._asleep:
            self._asleep, self._cabin = turn.state.asleep, None
            _say(t_s, *_POWER[self._asleep])
        if not self._asleep:
            self._follow_radar(turn)
        if turn.state.visit != self._visit:
            self._visit = turn.state.visit
            _say(t_s, "visit", "begins" if self._visit else "ends")
        for event in turn.events:
            rings = is_alarm(event) or event.urgent
            if rings and self._rang_s is None:
                self._rang_s = t_s
            kind = event.type.upper() if rings else event.type
            _say(t_s, kind, event.message, _colour(event))

    def end(self, t_s: float) -> None:
        verdict = "never rang" if self._rang_s is None else f"first rang at {_clock(self._rang_s)}"
        _say(t_s, "end", f"The phone {verdict}.")

    def _follow_radar(self, turn: Turn) -> None:
        t_s, evidence = turn.seen.now_s, turn.seen.evidence
        if evidence.bustle:
            if self._bustle_s is None:
                _say(t_s, "radar", "someone moves about")
            self._bustle_s, self._cabin = t_s, None
        elif self._bustle_s is not None:
            if evidence.departed:
                _say(t_s, "radar", "someone goes away")
            if evidence.departed or t_s - self._bustle_s >= _BUSTLE_GAP_S:
                self._bustle_s = None
        if self._bustle_s is None and evidence.cabin in _VERDICTS.keys() - {self._cabin}:
            self._cabin = evidence.cabin
            where = f" at {evidence.range_m:.1f} m" if evidence.range_m is not None else ""
            _say(t_s, "radar", _VERDICTS[evidence.cabin] + where)
        if evidence.certain and not self._certain:
            _say(t_s, "radar", "life for certain")
        self._certain = evidence.certain or (self._certain and self._cabin is Cabin.OCCUPIED)


def _colour(event: Event) -> str | None:
    if event.type == Status.WARNING or event.urgent:
        return "yellow"
    return "red" if is_alarm(event) else None


def _say(t_s: float, kind: str, text: str, colour: str | None = None) -> None:
    click.secho(f"{_clock(t_s):>9}  {kind:<10} {printable(text)}", fg=colour)


def _clock(t_s: float) -> str:
    minutes, seconds = divmod(round(t_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
