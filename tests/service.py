"""The real service, started as a user would start it."""

import os
import re
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

SHIFTBEAT = str(Path(sys.executable).with_name("shiftbeat"))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.1)
    return result


@dataclass
class Service:
    process: subprocess.Popen
    environment: dict
    log: Path
    url: str = ""
    username: str = ""
    password: str = ""

    def add_user(self, name, role):
        output = subprocess.check_output([SHIFTBEAT, "user", name, "--role", role], env=self.environment, text=True)
        return re.search(r"Password: (\S+)", output)[1]


@contextmanager
def _scratch_database(url):
    if not url:
        yield ""
        return
    name = f"shiftbeat_test_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            parts = urlsplit(url)
            yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running(folder, command="serve", *options):
    """On PostgreSQL and Redis if the environment names them, else embedded."""
    with _scratch_database(os.environ.get("DATABASE_URL")) as database, (folder / "log").open("w") as log:
        environment = os.environ | {
            "DATABASE_URL": database,
            "SHIFTBEAT_DATA": str(folder / "data"),
            "XDG_DATA_HOME": str(folder),
        }
        arguments = [SHIFTBEAT, command, "--port", "0", *options]
        process = subprocess.Popen(arguments, env=environment, cwd=folder, stdout=log, stderr=log)
        service = Service(process, environment, folder / "log")
        try:
            wait_for(lambda: "Ctrl-C" in service.log.read_text() or process.poll() is not None)
            text = service.log.read_text()
            assert process.poll() is None, text
            service.url = re.search(r"http://\S+", text)[0]
            if login := re.search(r"Username: (\S+)\s+Password: (\S+)", text):
                service.username, service.password = login.groups()
            yield service
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
