import shutil
import threading

from cabinwatch.power.holds import Hold, HoldKind, Holds, ask_logind
from support.command import wait_for

# The answers have the form that busctl gave under systemd 257. scripts/check-systemd asks logind.
BUSCTL = """#!/bin/sh
case "$*" in
*ListInhibitors) echo '{"type":"a(ssssuu)","data":[[
    ["shutdown","cabinwatch setup","x","block",0,99], ["sleep:shutdown","APT","x","block",0,98],
    ["shutdown","Unattended Upgrades","x","delay",0,97], ["sleep","Modem","x","block",0,96]]]}' |
    { while read -r part; do printf %s "$part"; done; echo; } ;;
*ListSessions) printf '{"type":"a(susso)","data":[[%s,%s,%s,%s]]}\\n' \\
    '["1",1000,"gone","","/s/1"]' '["2",1000,"ann","","/s/2"]' \\
    '["3",1000,"ann","","/s/3"]' '["4",1001,"bob","","/s/4"]' ;;
*/s/2*) printf '{"type":"s","data":"%s"}\\n' manager active ;;
*/s/3*) printf '{"type":"s","data":"%s"}\\n' user active ;;
*/s/4*) printf '{"type":"s","data":"%s"}\\n' user closing ;;
*) exit 1 ;;
esac
"""
ANN = Hold(HoldKind.LOGIN, "ann")


def test_only_people_and_what_blocks_a_shutdown_hold(tmp_path, monkeypatch):
    (tmp_path / "busctl").write_text(BUSCTL)
    (tmp_path / "busctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    setup, apt = Hold(HoldKind.SETUP, "cabinwatch setup"), Hold(HoldKind.PROGRAM, "APT")
    assert ask_logind() == [setup, apt, ANN]


def test_nothing_holds_without_logind(tmp_path, monkeypatch):
    failing = shutil.which("false")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ask_logind() == []
    (tmp_path / "busctl").symlink_to(failing)
    assert ask_logind() == []


def test_a_slow_answer_holds_up_nobody_and_an_old_one_is_not_used():
    answers, ready = [[], [ANN]], threading.Event()
    holds = Holds(lambda: ready.wait() and answers.pop(0))
    assert (holds.current(0), holds.current(1)) == (None, None)
    ready.set()
    wait_for(lambda: holds.current(2) == [])
    assert holds.current(6) is None
    assert wait_for(lambda: holds.current(6)) == [ANN]


def test_an_answer_that_nobody_came_back_for_goes_stale():
    answers = [[], [ANN]]
    holds = Holds(lambda: answers.pop(0))
    assert holds.current(0) is None
    wait_for(lambda: "logind" not in [thread.name for thread in threading.enumerate()])
    assert holds.current(3600) is None
    assert wait_for(lambda: holds.current(3600)) == [ANN]
