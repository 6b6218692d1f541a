"""Resend lost jobs, update reports and apply retention, beside `web`."""

import argparse

from webapp.cli import options
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data)
    from webapp.runtime import launcher

    launcher.work([], 0, schedules=True)
