import json
import sys

import pytest
from click.testing import CliRunner

from cabinwatch.cli.compare import compare
from cabinwatch.errors import CabinwatchError
from cabinwatch.methods import METHODS
from support.command import cabinwatch, refusal
from support.recordings import record_scene


@pytest.fixture(scope="module")
def adult(tmp_path_factory):
    return str(record_scene(tmp_path_factory.mktemp("compare") / "adult.rec", "adult", 14))


def test_most_methods_agree_with_the_belt_on_a_real_adult(shared):
    done = cabinwatch(
        *("compare", shared / "data/recordings/xethru_baseband_iq_belt.dat", "--fps", 25.0426),
        *("--zone", 0.4, 2.2, "--span", 30, 90, "--reference", 14.6, "--json"),
    )
    rows = {row["method"]: row for row in map(json.loads, done.stdout.splitlines())}
    assert list(rows) == list(METHODS)
    close = [name for name, row in rows.items() if abs((row["breaths_per_min"] or 0) - 14.6) <= 1]
    assert len(close) >= 9
    assert "cabinwatch" in close
    assert rows["glrt"]["error_per_min"] == pytest.approx(rows["glrt"]["breaths_per_min"] - 14.6)


def test_without_emd_signal_three_methods_say_what_to_install_and_the_rest_run(
    adult, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "PyEMD", None)
    options = [adult, "--reference", "13", "--plot", str(tmp_path / "a.png")]
    header, *rows = CliRunner().invoke(compare, options, catch_exceptions=False).stdout.splitlines()
    assert "Error" in header
    assert [row.split()[0] for row in rows] == list(METHODS)
    failed = [row for row in rows if "failed" in row]
    assert ["pip install EMD-signal" in row for row in failed] == [True] * 3
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_a_plot_is_refused_before_the_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(CabinwatchError, match="pip install matplotlib"):
        CliRunner().invoke(compare, ["unread", "--plot", "a.png"], catch_exceptions=False)


@pytest.mark.parametrize("options", [["--span", 9, 3], ["--reference", "nan"]])
def test_a_bad_option_is_named(adult, options):
    assert options[0] in refusal("compare", adult, *options)
