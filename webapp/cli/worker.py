"""Run more workers, on PostgreSQL and Redis."""

import argparse

from webapp.cli import options
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_workers(parser)
    parser.add_argument("--queue", choices=["analysis", "training"], help="only this, and no scheduler")


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data)
    from webapp.runtime import launcher

    queues = [arguments.queue] if arguments.queue else ["analysis", "training"]
    launcher.work(queues, arguments.workers, schedules=not arguments.queue)
