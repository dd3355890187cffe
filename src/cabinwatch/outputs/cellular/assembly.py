"""The route as the daemon runs it. Only a configuration with contacts imports this."""

from collections.abc import Callable
from pathlib import Path

from cabinwatch.messages import Command
from cabinwatch.outputs.cellular.ledger_file import LedgerFile
from cabinwatch.outputs.cellular.modem_worker import ModemWorker
from cabinwatch.outputs.cellular.modemmanager import ModemManager
from cabinwatch.outputs.cellular.settings import CellularSettings
from cabinwatch.outputs.cellular.wording import Vehicle
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.worker import Clock


def assemble(
    settings: CellularSettings,
    vehicle: Vehicle,
    outbox: Outbox,
    state_dir: Path,
    obey: Callable[[Command], None],
    clock: Clock,
) -> tuple[ModemWorker, LedgerFile]:
    """Start both."""
    file = LedgerFile(state_dir / "cellular.json", clock)
    modem_worker = ModemWorker(
        settings,
        vehicle,
        modem=ModemManager(),
        outbox=outbox,
        record=file.load(),
        keep=file.keep,
        obey=obey,
        clock=clock,
    )
    return modem_worker, file
