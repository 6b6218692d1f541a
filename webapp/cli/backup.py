"""Write the database, signals and models to a zip. The service may be running."""

import argparse
from pathlib import Path

from ml.domain.wording import several
from webapp.cli import options
from webapp.cli.options import say
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("file", metavar="FILE", type=Path)


def run(arguments: argparse.Namespace) -> int:
    open_installation(arguments.data)
    from webapp.accounts import audit
    from webapp.accounts.models import Deed
    from webapp.operations import backup, upgrade

    taken = backup.take(arguments.file.expanduser().absolute())
    if not upgrade.is_pending():
        audit.record("", Deed.EXPORTED, "a backup of everything")
    files = f"{several(taken.n_recordings, 'recording')} and {several(taken.n_models, 'model')}"
    say(f"Backed up the database, {files} to {arguments.file}.")
    say(*(f"The files of {owner} were not all there. Run `shiftbeat check`." for owner in taken.lacking))
    return 1 if taken.lacking else 0
