"""The page's table of connections, simulated part by part in ngspice.

The two chips, the converter and the Pi are behavioural, and written from their descriptions.
"""

import re
import shutil
import subprocess

import numpy as np
import pytest

from support.sleep_board import FAST, PAGE, PARTS, SLOW, Part, timings

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

MODELS = """
.options temp={t.celsius} method=gear
.model 2N3904 npn(is=7f bf={t.gain} br=1 vaf=75 rb=10 cje=5p cjc=4p)
.model BAT85 d(is=0.2u rs=2.5 n=1.02 eg=0.69 xti=2 cjo=10p)
.model infrared d(is=1f n=1.6 eg=2.1 rs=2 cjo=30p)
.model schmitt sw(vt={middle_v} vh={half_v} ron=1 roff=1g)
.model enable sw(vt=1.28 vh=0.08 ron=0.05 roff=1g)

.subckt optocoupler p1 p2 p3 p4
Vsense p1 in 0
Da in p2 infrared
Db p2 in infrared
Bout p4 p3 i={t.transfer}*abs(i(Vsense))*tanh(v(p4,p3)/0.15)
.ends

.subckt nand a b y vdd vss
Ia vss a {t.leakage_a}
Ib vss b {t.leakage_a}
Rup vdd n 100k
Sa n m a vss schmitt
Sb m vss b vss schmitt
Cn n vss 1n
Ey out vss n vss 1
Ry out y 1k
Fy vdd vss Ey -1
.ends

.subckt cd4093 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11 p12 p13 p14
Xa p1 p2 p3 p14 p7 nand
Xb p5 p6 p4 p14 p7 nand
Xc p8 p9 p10 p14 p7 nand
Xd p12 p13 p11 p14 p7 nand
.ends

* It counts at 1 V in each period of the timer, from a count that has run out.
.subckt cd4541 p1 p2 p3 p5 p6 p7 p8 p9 p10 p12 p13 p14
Bcount 0 count i=v(p6)>2.5 ? -500*v(count) : 1/{memory_s}
Ccount count 0 1 ic=2
Bq q p7 v=v(p14,p7)*(1+tanh(1e4*(v(count)-1)))/2
Rq q p8 1k
.ends

Vbattery 12V 0 pwl(0 0 0.01 12.6)
* The converter, and a Pi whose lines can be no higher than its rail.
Ren 12V EN 100k
Vfive five 0 5
Sconverter five 5V EN 0 enable
Crail 5V 0 {rail_f}
Rrail 5V 0 {rail_ohm}
Bpi 3V3 0 v=min(3.3,v(5V))
Rgpio3 3V3 GPIO3 1.8k
Bgpio26 GPIO26 0 v=v(poweroff)*v(3V3)
"""

# When each thing begins and ends, in seconds after the battery is connected.
DOORS = {"ROOF": [(300, 302), (1200, 1260)], "BOOT": [(600, 602)]}
KEY = [(1600, 1602)]
POWER_OFFS = [260, 560, 690, 900, 1230, 1550]


def element(name, part, tolerances):
    nets = " ".join("0" if net == "GND" else net for net in part.legs.values())
    if name[0] in "RC":
        spread = tolerances.ceramic if part.label == "10 µF" else 1
        return f"{name} {nets} {part.value * spread}"
    if name == "U2":
        legs = part.legs
        return f"BU2 {legs['OUT']} 0 v=min({tolerances.logic_v},v({legs['IN']}))"
    if name == "D1":
        return "* It conducts only in a surge."
    subcircuit = {"LTV-814": "optocoupler", "CD4093BE": "cd4093", "CD4541BE": "cd4541"}
    if part.label in subcircuit:
        return f"X{name} {nets} {subcircuit[part.label]}"
    return f"{name} {nets} {part.label}"


def pulses(spans, on_v, off_v=0):
    corners = [
        f"{start_s} {off_v} {start_s + 1e-3} {on_v} {end_s} {on_v} {end_s + 1e-3} {off_v}"
        for start_s, end_s in spans
    ]
    return f"pwl(0 {off_v} {' '.join(corners)})"


def simulate(folder, tolerances, parts=PARTS):
    """Each net's voltage, by name. The roof lamp is switched at 12 V, and the boot's at ground."""
    models = MODELS.format(
        t=tolerances,
        middle_v=(tolerances.rising_v + tolerances.falling_v) / 2,
        half_v=(tolerances.rising_v - tolerances.falling_v) / 2,
        memory_s=timings(tolerances).memory_s,
        # A rail that falls at once takes GPIO26 away before it has done its work.
        rail_f=100e-6,
        rail_ohm=10,
    )
    signals = [span for s in POWER_OFFS for span in ((s, s + 0.1), (s + 0.2, s + 0.5))]
    nets = ["5V", "GPIO3", "GPIO17", "GPIO27"]
    deck = [
        "The sleep board",
        models,
        *(element(name, part, tolerances) for name, part in parts.items()),
        f"Vroof ROOF_A 0 {pulses(DOORS['ROOF'], 9)}\nVroof_ground ROOF_B 0 0",
        f"Vboot BOOT_A 0 {pulses(DOORS['BOOT'], 3.6, 12.6)}\nVboot_live BOOT_B 0 12.6",
        f"Vkey KEY 0 {pulses(KEY, 9)}",
        f"Vpoweroff poweroff 0 {pulses(signals, 1)}",
        ".control\nset wr_singlescale\ntran 0.05 1700 0 0.05 uic",
        f"wrdata out.txt {' '.join(f'v({net})' for net in nets)}\nquit\n.endc\n.end",
    ]
    (folder / "board.cir").write_text("\n".join(deck))
    done = subprocess.run(
        ["ngspice", "-b", "board.cir"], cwd=folder, capture_output=True, text=True
    )
    columns = np.loadtxt(folder / "out.txt").T
    assert columns[0, -1] == pytest.approx(1700), done.stdout + done.stderr
    return dict(zip(["time", *nets], columns, strict=True))


def switchings(traces):
    """The times at which the Pi's power comes on, and those at which it goes."""
    steps = np.diff((traces["5V"] > 2.5).astype(int), prepend=0)
    return traces["time"][steps > 0], traces["time"][steps < 0]


@needs_ngspice
@pytest.mark.parametrize("tolerances", [FAST, SLOW], ids=["fast and hot", "slow and cold"])
def test_the_circuit_does_what_the_model_says(tmp_path, tolerances):
    traces = simulate(tmp_path, tolerances)
    ons_s, offs_s = switchings(traces)
    cut_s = timings(tolerances).cut_s
    assert offs_s == pytest.approx(POWER_OFFS, abs=0.3)
    assert ons_s == pytest.approx([0, 300, 600, 690 + cut_s, 1200, 1230 + cut_s, 1600], abs=1)
    assert ons_s[3] - offs_s[2] >= timings(FAST).cut_s

    def volts(net, at_s):
        return np.interp(at_s, traces["time"], traces[net])

    for net, low_s in (("GPIO27", 301), ("GPIO27", 601), ("GPIO17", 1601), ("GPIO3", 400)):
        assert volts(net, low_s) < 0.8  # What a Pi surely reads as low.
        assert volts(net, 550) > 3
        assert volts(net, 290) < 0.5  # The board does not feed a Pi that is off.
        assert traces[net].max() < 3.6


@needs_ngspice
def test_without_its_delay_the_cut_is_too_short(tmp_path):
    parts = PARTS | {"C9": Part("1 nF", PARTS["C9"].legs)}
    ons_s, offs_s = switchings(simulate(tmp_path, FAST, parts))
    assert ons_s[ons_s > 690][0] - offs_s[offs_s > 690][0] < timings(FAST).cut_s


def test_the_timer_is_strapped_as_the_simulation_assumes():
    """No automatic reset, low after a reset, a single cycle, and 16 stages."""
    legs = PARTS["U4"].legs
    assert [legs[pin] for pin in ("5", "9", "10", "12", "13")] == ["VL", "GND", "GND", "VL", "VL"]
    for pin, name in (("1", "R10"), ("2", "C7"), ("3", "R11")):
        assert set(PARTS[name].legs.values()) == {legs[pin], "OSC"}


def test_the_drawing_shows_every_part_with_its_value():
    drawing = (PAGE.parent / "images" / "sleep-board.svg").read_text()
    labels = set(re.findall(r">([^<]+)</text>", drawing))
    assert {f"{name} {part.label.split(',')[0]}" for name, part in PARTS.items()} - labels == set()
