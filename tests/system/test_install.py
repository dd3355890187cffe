"""scripts/install, on a throw-away copy of this system.

Users, permissions and systemctl are real. Python and pip are stand-ins, so nothing is downloaded.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

INSTALL = Path(__file__).parents[2] / "scripts/install"
CONFIG = "/etc/cabinwatch/cabinwatch.yaml"
CALIBRATION = "/var/lib/cabinwatch/calibration.yaml"
ENABLED = "/etc/systemd/system/multi-user.target.wants/cabinwatch.service"

PYTHON = r"""#!/bin/sh
[ "$1 $2" = "-m venv" ] || exit 0
mkdir -p "$3/bin" && cd "$3/bin"
cat > pip <<'END'
#!/bin/sh
echo "$(cat /proc/self/oom_score_adj) $(nice) $(cd "$TMPDIR" && pwd) $*" >> /run/pip
exit ${PIP_EXIT:-0}
END
cat > python <<'END'
#!/bin/sh
case "$*" in
*precompile) touch $NUMBA_CACHE_DIR/warm ;;
*mqtt.address*) exit ${OTHER_BROKER:-1} ;;
*cellular.contacts*) exit ${NO_CONTACTS:-1} ;;
esac
END
printf '#!/bin/sh\nid -un\n' > cabinwatch
chmod +x pip python cabinwatch
"""
# Whatever is written goes to a layer that only these namespaces see. An empty /run keeps the
# script from talking to this machine's own systemd.
ENTER = """
mount -t tmpfs none /run
for folder in /etc /opt /var /usr/local; do
    layer=/run/layers$folder
    mkdir -p $layer/upper $layer/work
    mount -t overlay none $folder -o lowerdir=$folder,upperdir=$layer/upper,workdir=$layer/work
done
rm -rf /opt/cabinwatch /etc/cabinwatch /var/lib/cabinwatch
"""
NOTHING_INSTALLED = r"""
mkdir /run/bin && PATH=/run/bin:$PATH
for absent in ss dpkg-query; do ln -s /bin/false /run/bin/$absent; done
printf '#!/bin/sh\necho "$*" >> /run/asked' > /run/bin/apt-get && chmod +x /run/bin/apt-get
echo nothing > /run/asked
"""


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def system(tmp_path):
    def run(commands):
        return subprocess.run(
            ["unshare", "--mount", "bash", "-euc", ENTER + commands],
            env={**os.environ, "PYTHON": script(tmp_path / "python", PYTHON), "INSTALL": INSTALL},
            capture_output=True,
            text=True,
            check=False,
        )

    def said(commands):
        done = run(commands)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    if not (shutil.which("unshare") and shutil.which("systemctl")) or run("").returncode:
        pytest.skip("needs root, systemctl and overlay mounts")
    return said


def test_a_32_bit_system_is_refused(tmp_path):
    script(tmp_path / "getconf", "#!/bin/sh\necho 32\n")
    # With no Python either, the script could go no further even if this check were broken.
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHON": "false"}
    done = subprocess.run([INSTALL], env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "Install 64-bit Raspberry Pi OS" in done.stderr


def test_installs_for_the_service_user(system):
    said = system(f"""
        umask 077
        "$INSTALL" >&2
        stat -c '%U:%G %a' {CONFIG} /var/cache/cabinwatch/warm
        id -Gn cabinwatch | tr ' ' '\\n' | sort | xargs
        /usr/local/bin/cabinwatch doctor
        /usr/local/bin/cabinwatch record
        ls {ENABLED}
    """)
    assert said == [
        "root:cabinwatch 640",
        "cabinwatch:cabinwatch 644",
        "cabinwatch dialout gpio",
        "cabinwatch",
        "root",
        ENABLED,
    ]


def test_upgrading_and_removing_keep_the_users_files(system):
    said = system(f"""
        "$INSTALL" >&2
        echo mine > {CONFIG}
        echo measured > {CALIBRATION}
        "$INSTALL" >&2
        echo /opt/cabinwatch/*
        stat -c %U {CALIBRATION}
        "$INSTALL" --uninstall >&2
        "$INSTALL" --uninstall >&2
        cat {CONFIG} {CALIBRATION}
        find /opt /usr/local/bin /etc/{{systemd,udev,sysctl.d,polkit-1}} \
            -maxdepth 3 -name '*cabinwatch*' -not -path '/opt/*/*'
    """)
    assert said == ["/opt/cabinwatch/b /opt/cabinwatch/current", "cabinwatch", "mine", "measured"]


def test_doctor_is_lent_the_services_credentials(system):
    said = system("""
        "$INSTALL" >&2
        mkdir -p /etc/credstore /etc/systemd/system/cabinwatch.service.d
        install -m 600 <(echo secret) /etc/credstore/mqtt
        echo LoadCredential=mqtt > /etc/systemd/system/cabinwatch.service.d/override.conf
        echo 'cat $CREDENTIALS_DIRECTORY/mqtt' >> /opt/cabinwatch/current/bin/cabinwatch
        /usr/local/bin/cabinwatch doctor
    """)
    assert said == ["cabinwatch", "secret"]


def test_mosquitto_is_added_unless_there_is_another_broker(system):
    said = system(f"""
        {NOTHING_INSTALLED}
        OTHER_BROKER=1 "$INSTALL" | tail -1
        tail -1 /run/asked
        OTHER_BROKER=0 "$INSTALL" >&2
        tail -1 /run/asked
    """)
    assert said == ["Next: sudo cabinwatch setup", "nothing", "install -y -qq mosquitto"]


def test_modem_manager_is_added_for_a_number_or_a_modem(system):
    said = system(f"""
        {NOTHING_INSTALLED}
        mount -t tmpfs none /sys/bus
        "$INSTALL" >&2
        tail -1 /run/asked
        stat -c %a /etc/polkit-1/rules.d/70-cabinwatch.rules
        NO_CONTACTS=0 "$INSTALL" >&2
        mkdir -p /sys/bus/usb/devices/1-1 && echo 1e0e > /sys/bus/usb/devices/1-1/idVendor
        "$INSTALL" >&2
        grep ^install /run/asked
    """)
    assert said == ["nothing", "644", *2 * ["install -y -qq modemmanager polkitd"]]


def test_a_failed_upgrade_leaves_the_old_version_working(system):
    said = system("""
        "$INSTALL" >&2
        PIP_EXIT=1 "$INSTALL" >&2 || echo failed
        readlink /opt/cabinwatch/current
        /usr/local/bin/cabinwatch run
    """)
    assert said == ["failed", "/opt/cabinwatch/a", "cabinwatch"]


def test_pip_takes_the_lock_unpacks_on_the_card_and_gives_way_to_the_daemon(system):
    packages, program, left = system("""
        "$INSTALL" >&2
        cat /run/pip
        ls /opt/cabinwatch/a | xargs
    """)
    for call in (packages, program):
        assert call.startswith("1000 19 /opt/cabinwatch/a/tmp ")
    assert "--require-hashes" in packages
    assert packages.endswith("/requirements/service.txt")
    assert {"--no-index", "--no-deps"} <= {*program.split()}
    assert left == "bin compiled"


def test_an_upgrade_does_not_begin_without_the_memory_for_it(system):
    said = system("""
        "$INSTALL" >&2
        printf 'MemAvailable: 102400 kB\\nSwapFree: 10240 kB\\n' > /run/meminfo
        mount --bind /run/meminfo /proc/meminfo
        "$INSTALL" 2>&1 || echo /opt/cabinwatch/*
    """)
    assert "needs 220 MiB of free memory, and there are 110." in said[0]
    assert said[1:] == ["/opt/cabinwatch/a /opt/cabinwatch/current"]


def test_the_watchdog_and_the_journal_are_set_after_the_drop_ins_of_raspberry_pi_os(system):
    said = system("""
        mkdir -p /etc/systemd/{system,journald}.conf.d && cd /etc/systemd
        echo RuntimeWatchdogSec=1m > system.conf.d/40-rpi-enable-watchdog.conf
        echo Storage=volatile > journald.conf.d/80-raspi-config-journal-storage.conf
        "$INSTALL" >&2
        systemd-analyze cat-config systemd/system.conf | grep ^RuntimeWatchdogSec | tail -1
        systemd-analyze cat-config systemd/journald.conf | grep ^Storage | tail -1
    """)
    assert said == ["RuntimeWatchdogSec=14", "Storage=persistent"]
