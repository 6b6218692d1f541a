"""Run the web app on a separate folder of simulated shifts."""

import argparse

from ml.domain.errors import InputError
from webapp.cli import options
from webapp.config.data_folder import default_folder
from webapp.runtime.installation import leave_any_real_service, open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser, default_folder("demo"))
    options.add_port(parser)


def run(arguments: argparse.Namespace) -> None:
    leave_any_real_service()  # simulated people must never reach its database
    folder = (arguments.data or default_folder("demo")).expanduser()
    marker = folder / "this-is-a-demo"
    if (folder / "secret-key").exists() and not marker.exists():
        raise InputError(f"{folder} holds a real installation. Give the demo a folder of its own.")
    open_installation(folder)
    marker.touch()
    from webapp.runtime import demo, launcher

    launcher.serve("127.0.0.1", arguments.port, 2, demo.prepare)
