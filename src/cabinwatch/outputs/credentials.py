"""Passwords, tokens and certificates. They are read for each connection, so a file that is
mended or renewed needs no restart."""

import os
import ssl
from pathlib import Path

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.settings import TOKEN, MqttSettings, PushSettings

_CREDENTIAL_STORE = "/etc/credstore"
"""Where systemd's LoadCredential= looks, and so where a command run by hand does."""
_MAX_SECRET_BYTES = 4096
_NOT_YET_VALID, _EXPIRED = 9, 10
_WRONG_NAME = (62, 64)


def broker_password(mqtt: MqttSettings) -> str | None:
    if mqtt.password_credential:
        folder = os.environ.get("CREDENTIALS_DIRECTORY", _CREDENTIAL_STORE)
        return _read_secret(Path(folder, mqtt.password_credential), "mqtt.password_credential")
    if mqtt.password_file:
        return _read_secret(mqtt.password_file, "mqtt.password_file")
    return mqtt.password


def push_token(push: PushSettings) -> str | None:
    if push.token_file is None:
        return push.token
    token = _read_secret(push.token_file, "push.token_file").strip()
    if not TOKEN.fullmatch(token):
        raise CabinwatchError("push.token_file holds more than a token; leave only the token in it")
    return token


def _read_secret(path: Path, key: str) -> str:
    # Not even the path is quoted: it is easy to put the secret itself under such a key.
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_SECRET_BYTES + 1)
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        secret = content.decode(encoding).rstrip("\r\n")
    except OSError as error:
        raise CabinwatchError(
            f"cannot read {key} ({error.strerror}); check its name, and that this user may read it"
        ) from None
    except ValueError:
        secret = ""
    if len(content) > _MAX_SECRET_BYTES or not secret or "\n" in secret:
        raise CabinwatchError(f"{key} is not one line of text; put the secret in it, alone")
    return secret


def broker_tls(mqtt: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
    except OSError as error:
        raise CabinwatchError(
            f"cannot use mqtt.ca_file {mqtt.ca_file} ({_reason(error)}); "
            "give the authority's certificate as a PEM file that this user may read"
        ) from None
    # Python 3.13 turns this on, and it refuses most home-made authorities for a missing extension.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if mqtt.cert_file:
        try:
            # Without a password, OpenSSL would wait for one on the terminal.
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
        except OSError as error:
            raise CabinwatchError(
                f"cannot use mqtt.cert_file and key_file ({_reason(error)}); give a certificate "
                "and its own key, with no passphrase, as PEM files that this user may read"
            ) from None
    return context


def _reason(error: OSError) -> str | None:
    return "wrong content" if isinstance(error, ssl.SSLError) else error.strerror


def explain_certificate(error: ssl.SSLCertVerificationError, server: str, distrust: str) -> str:
    """`distrust` is the remedy for an unknown authority."""
    if error.verify_code == _NOT_YET_VALID:
        cause = "starts later than this machine's clock says it is; set the clock (timedatectl)"
    elif error.verify_code == _EXPIRED:
        cause = "has expired; renew it, or set this machine's clock if that is ahead"
    elif error.verify_code in _WRONG_NAME:
        cause = "was made for another name; connect by the name that is in the certificate"
    else:
        cause = f"is not trusted ({error.verify_message}); {distrust}"
    return f"the certificate of {server} {cause}"
