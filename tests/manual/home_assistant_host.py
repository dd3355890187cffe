"""Home Assistant in this process, and a phone that talks to it as the companion app does."""

import asyncio
import json
import shutil
from contextlib import suppress

import aiohttp
from homeassistant import auth, bootstrap, config_entries, core, core_config, loader
from homeassistant.helpers import aiohttp_client
from homeassistant.setup import async_setup_component

from support import secure
from support.broker import HOST, ROOT


class _PlainResolver(aiohttp.ThreadedResolver):
    """Home Assistant's own resolver joins the local network's mDNS group."""

    async def real_close(self):
        await self.close()


async def start_home_assistant(folder, broker, etc, http_port):
    """With MQTT, automations and the app's back end: nothing that looks for other devices."""
    blueprints = folder / "blueprints" / "automation" / "cabinwatch"
    blueprints.mkdir(parents=True)
    shutil.copy(ROOT / "config" / "blueprint.yaml", blueprints)
    for release in ("v0_1", "v0_2"):
        released = ROOT / "tests" / "compatibility" / release / "blueprint.yaml"
        shutil.copy(released, blueprints / f"{release}.yaml")
    (folder / "configuration.yaml").write_text("")
    login = {
        "broker": "localhost",
        "port": broker.port,
        "username": "homeassistant",
        "password": secure.password("homeassistant"),
        "certificate": (etc / "certs" / "ca.crt").read_text(),
    }
    entry = {"entry_id": "1", "version": 1, "domain": "mqtt", "title": "", "source": "user"}
    (folder / ".storage").mkdir()
    (folder / ".storage" / "core.config_entries").write_text(
        json.dumps({"version": 1, "data": {"entries": [entry | {"data": login}]}})
    )

    aiohttp_client._async_make_resolver = lambda _: _PlainResolver()
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    config = {"http": {"server_host": [HOST], "server_port": http_port}}
    hass.config_entries = config_entries.ConfigEntries(hass, config)
    await bootstrap.async_load_base_functionality(hass)
    await core_config.async_process_ha_core_config(hass, {})
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for domain in ("homeassistant", "http", "notify", "mqtt", "mobile_app", "automation"):
        assert await async_setup_component(hass, domain, config), f"{domain} did not start"
    await hass.async_start()
    with suppress(ImportError):  # Newer releases stop after 5 minutes on an unconfirmed port.
        from homeassistant.components.http.config import async_get_and_load_store

        await (await async_get_and_load_store(hass)).async_promote_pending()
    return hass


async def use_blueprints(hass, *names, **inputs):
    automations = [
        {
            "id": name,
            "alias": name,
            "use_blueprint": {"path": f"cabinwatch/{name}.yaml", "input": inputs},
        }
        for name in names
    ]
    with open(hass.config.path("configuration.yaml"), "w") as file:  # noqa: PTH123
        json.dump({"automation": automations}, file)
    await hass.services.async_call("automation", "reload", blocking=True)


class Phone:
    """Registers over HTTP, gets notifications by local push, and answers through its webhook."""

    def __init__(self, session, http_port):
        self.notifications = []
        self.tags = set()
        self._session, self._url = session, f"http://{HOST}:{http_port}/api"

    async def register(self, hass):
        user = await hass.auth.async_create_user("Parent", group_ids=["system-admin"])
        refresh_token = await hass.auth.async_create_refresh_token(user, f"{self._url}/")
        token = hass.auth.async_create_access_token(refresh_token)
        names = ("app_id", "app_name", "app_version", "device_id", "device_name")
        app = dict.fromkeys([*names, "manufacturer", "model", "os_name", "os_version"], "phone")
        app |= {"supports_encryption": False, "app_data": {"push_websocket_channel": True}}
        async with self._session.post(
            f"{self._url}/mobile_app/registrations",
            json=app,
            headers={"Authorization": f"Bearer {token}"},
        ) as response:
            self._webhook = (await response.json())["webhook_id"]
        socket = await self._session.ws_connect(f"{self._url}/websocket")
        await socket.receive_json()
        await socket.send_json({"type": "auth", "access_token": token})
        await socket.receive_json()
        await socket.send_json(
            {"id": 1, "type": "mobile_app/push_notification_channel", "webhook_id": self._webhook}
        )
        assert (await socket.receive_json())["success"]
        self._listener = asyncio.create_task(self._listen(socket))

    async def _listen(self, socket):
        async for message in socket:
            self.notifications.append(message.json()["event"])
            self.tags.add(self.notifications[-1]["data"]["tag"])
        print(f"The phone has lost its connection ({socket.close_code}).", flush=True)

    async def tap(self, notification, title):
        [button] = [each for each in notification["data"]["actions"] if each["title"] == title]
        event = {
            "event_type": "mobile_app_notification_action",
            "event_data": {"action": button["action"]},
        }
        body = {"type": "fire_event", "data": event}
        async with self._session.post(f"{self._url}/webhook/{self._webhook}", json=body) as answer:
            answer.raise_for_status()
