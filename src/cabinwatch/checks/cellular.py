"""What `doctor` says of the modem. It sends nothing, and deletes nothing."""

import time
from contextlib import closing

from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.outputs.cellular.health import REGISTERING_S
from cabinwatch.outputs.cellular.modem import NoNetworkError
from cabinwatch.outputs.cellular.modemmanager import ModemManager
from cabinwatch.outputs.cellular.settings import CellularSettings

_MANY_TEXTS = 5
"""A SIM may have room for only 10."""


def check_cellular(settings: CellularSettings) -> Verdict:
    with closing(ModemManager()) as modem:
        _connect(modem)
        if problem := modem.voice_problem():
            return Verdict(Grade.FAILED, problem)
        stored, tells_time = len(modem.incoming()), modem.network_time() is not None
    if stored >= _MANY_TEXTS:
        return Verdict(
            Grade.WARNING,
            f"{modem.description}. Its store holds {stored} texts, and a full store takes no "
            "replies. Start the service, which deletes them all.",
        )
    clock = "" if tells_time else "; the network gives no time, so late replies are harder to spot"
    counts = f"{len(settings.first_contacts)} first and {len(settings.second_contacts)} second"
    return Verdict(
        Grade.OK, f"{modem.description}{clock}; {counts} contacts; 'cabinwatch send test' tries it"
    )


def _connect(modem: ModemManager) -> None:
    """It may only now have been switched on."""
    deadline_s = time.monotonic() + REGISTERING_S
    while True:
        try:
            return modem.connect()
        except NoNetworkError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(0.5)
