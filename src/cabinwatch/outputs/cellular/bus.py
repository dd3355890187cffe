"""Calls to ModemManager, on the bus that DBUS_SYSTEM_BUS_ADDRESS names or else on the system's.

Whatever goes wrong comes out as a ModemError with a remedy.
"""

from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from cabinwatch.outputs.cellular.modem import ModemError, NotReadyError, RefusedError

SERVICE = "org.freedesktop.ModemManager1"

_ANSWER_S = 10.0


class MethodError(ModemError):
    """ModemManager's answer to a method was an error."""

    def __init__(self, method: str, response: DBusErrorResponse) -> None:
        self.name = str(response.name).removeprefix(f"{SERVICE}.Error.")
        self.detail = str(response.data[0])[:100] if response.data else self.name
        super().__init__(
            f"the modem fails at {method} ({self.detail}); check its cable and its power supply"
        )


class SilenceError(ModemError):
    """No answer came in time, so what was asked may yet be done."""


class Bus:
    """It connects when first asked, and again after the connection is lost."""

    def __init__(self) -> None:
        self._connection: Any = None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def ask(
        self,
        path: str,
        interface: str,
        method: str,
        signature: str | None = None,
        *arguments: object,
        timeout_s: float = _ANSWER_S,
    ) -> Any:
        call = new_method_call(DBusAddress(path, SERVICE, interface), method, signature, arguments)
        try:
            if self._connection is None:
                self._connection = open_dbus_connection("SYSTEM", auth_timeout=_ANSWER_S)
            return unwrap_msg(self._connection.send_and_get_reply(call, timeout=timeout_s))
        except DBusErrorResponse as response:
            raise _explained(method, response) from None
        except TimeoutError:
            raise SilenceError(
                f"the modem does not answer {method} within {timeout_s:g} s; check its power "
                "supply, and run 'sudo systemctl restart ModemManager'"
            ) from None
        except (OSError, ValueError, RuntimeError) as error:  # The last two: a bad address.
            self.close()
            raise NotReadyError(
                f"the system's D-Bus, and so ModemManager, cannot be reached ({error}); "
                "run 'sudo apt install dbus modemmanager'"
            ) from None


def _explained(method: str, response: DBusErrorResponse) -> ModemError:
    kind = str(response.name).rpartition(".Error.")[2]
    if kind in ("Core.Unauthorized", "AccessDenied"):
        return RefusedError(
            "this user may not use the modem; use sudo, and for the service run scripts/install "
            "again, which adds the polkit rule"
        )
    if kind in ("ServiceUnknown", "NameHasNoOwner", "NoReply") or kind.startswith("Spawn."):
        return NotReadyError(
            "ModemManager is not running; run 'sudo apt install modemmanager', and then "
            "'sudo systemctl enable --now ModemManager'"
        )
    if "open serial device" in str(response.data):  # Its name differs between versions.
        return RefusedError(
            "the modem has restarted or been unplugged, and is not back; check its cable and its "
            "power supply, and run 'sudo systemctl restart ModemManager'"
        )
    return MethodError(method, response)
