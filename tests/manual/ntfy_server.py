"""The real ntfy server on a loopback port. It is given no upstream, so it talks to nobody."""

import json
import os
import socket
import subprocess
import urllib.request

from support.broker import HOST, free_port
from support.command import wait_for

NTFY = os.environ.get("NTFY", "ntfy")


class NtfyServer:
    """`options` are keys of its server.yml, with _ for -. `certs` holds broker.crt and its key."""

    def __init__(self, folder, *, certs=None, **options):
        self.port = free_port()
        self.root = f"https://localhost:{self.port}" if certs else f"http://{HOST}:{self.port}"
        listener = {"listen_http": f"{HOST}:{self.port}"}
        if certs:
            listener = {
                "listen_http": f"{HOST}:{free_port()}",
                "listen_https": f"{HOST}:{self.port}",
                "cert_file": certs / "broker.crt",
                "key_file": certs / "broker.key",
            }
        options |= listener | {"cache_file": folder / "cache.db", "log_level": "warn"}
        self._config = folder / "server.yml"
        self._config.write_text(
            json.dumps(
                {key.replace("_", "-"): value for key, value in options.items()}, default=str
            )
        )

    def __enter__(self):
        self._process = subprocess.Popen([NTFY, "serve", "--config", self._config])
        wait_for(self._listening, "ntfy to listen")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def _listening(self):
        assert self._process.poll() is None, "ntfy has exited"
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def administer(self, command, *arguments, **environment):
        line = [NTFY, command, "--config", self._config, *arguments]
        done = subprocess.run(
            line, env=os.environ | environment, check=True, capture_output=True, text=True
        )
        return done.stdout + done.stderr

    def type(self, topic, word, token=None):
        """As a person does in the app."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(f"{self.root}/{topic}", word.encode(), headers)
        urllib.request.urlopen(request).close()

    def messages(self, topic, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(f"{self.root}/{topic}/json?poll=1", headers=headers)
        with urllib.request.urlopen(request) as response:
            return [json.loads(line) for line in response]
