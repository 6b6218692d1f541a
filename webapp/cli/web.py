"""Run the web app alone, on PostgreSQL and Redis."""

import argparse

from webapp.cli import options
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_port(parser)
    options.add_host(parser)


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data)
    from webapp.accounts.services import first_admin
    from webapp.runtime import launcher

    launcher.serve(arguments.host, arguments.port, 0, first_admin, alone=True)
