"""Run the web app on a separate folder of simulated shifts."""

import argparse
import os

from ml.domain.errors import InputError
from webapp.cli import options
from webapp.config.data_folder import default_folder
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser, default_folder("demo"))
    options.add_port(parser)


def run(arguments: argparse.Namespace) -> None:
    # Simulated people must never reach a real service's database.
    for name in ("DATABASE_URL", "REDIS_URL", "SHIFTBEAT_HTTPS", "SHIFTBEAT_REQUIRE_TOTP", "SHIFTBEAT_OIDC_ISSUER"):
        os.environ.pop(name, None)
    folder = (arguments.data or default_folder("demo")).expanduser()
    marker = folder / "this-is-a-demo"
    if (folder / "secret-key").exists() and not marker.exists():
        raise InputError(f"{folder} holds a real installation. Give the demo a folder of its own.")
    open_installation(folder)
    marker.touch()
    from webapp.runtime import demo, launcher

    launcher.serve("127.0.0.1", arguments.port, 2, demo.prepare)
