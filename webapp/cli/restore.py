"""Fill a new installation from a backup, on SQLite or PostgreSQL."""

import argparse
from pathlib import Path

from webapp.cli import options
from webapp.cli.options import say
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("file", metavar="FILE", type=Path)


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data)
    from webapp.operations.inventory import root
    from webapp.operations.restore import restore
    from webapp.runtime.launcher import sole_user_of

    with sole_user_of(root()):
        manifest = restore(arguments.file.expanduser())
    say(f"Restored the backup of {manifest['taken_at'][:16].replace('T', ' ')} UTC to {root()}.")
    say("Whoever was erased after that is back, and a consent withdrawn after that holds again: see to both.")
