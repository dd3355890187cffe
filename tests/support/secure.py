"""Mosquitto as config/mosquitto.conf and config/mosquitto.acl set it up."""

import shutil
import subprocess

from support.broker import ROOT, Broker

USERS = ("family-car", "van", "parent", "homeassistant", "control-room")


def password(user):
    return f"sécret-of-{user}"


def _openssl(folder, arguments):
    subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)


def make_certificates(folder, names=("localhost",)):
    """ca, other-ca, broker (for `names`) and client: each a .crt and a .key."""
    new = "req -x509 -days 30 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    leaf = "-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for name, more in {
        "ca": "",
        "other-ca": "",
        "broker": f"{leaf} -addext subjectAltName=DNS:{',DNS:'.join(names)}",
        "client": leaf,
    }.items():
        _openssl(folder, f"{new} -subj /CN={name} -keyout {name}.key -out {name}.crt {more}")


def prepare(folder):
    """Makes `folder` what /etc/mosquitto would be."""
    (folder / "certs").mkdir()
    make_certificates(folder / "certs")
    shutil.copy(ROOT / "config" / "mosquitto.acl", folder / "cabinwatch.acl")
    logins = folder / "cabinwatch.passwd"
    logins.write_text("".join(f"{user}:{password(user)}\n" for user in USERS), encoding="utf-8")
    subprocess.run(["mosquitto_passwd", "-U", logins], check=True, capture_output=True)


def example_broker(etc, folder, *, client_certificates=False):
    """Only the folder and the listener's address differ from the example."""
    config = (ROOT / "config" / "mosquitto.conf").read_text()
    config = config.replace("listener 8883\n", "").replace("/etc/mosquitto", str(etc))
    if client_certificates:
        config = config.replace("\n#cafile", "\ncafile").replace("\n#require_", "\nrequire_")
    return Broker(folder, config)


def login(etc, user):
    """As keys of the `mqtt` settings."""
    return {
        "host": "localhost",
        "tls": True,
        "ca_file": etc / "certs" / "ca.crt",
        "username": user,
        "password": password(user),
    }
