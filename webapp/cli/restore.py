"""Fill a new installation from a backup, on SQLite or PostgreSQL."""

import argparse
import os
from pathlib import Path

from ml.domain.errors import InputError
from ml.domain.wording import several
from webapp.cli import options
from webapp.cli.options import say
from webapp.config.data_folder import default_folder
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument(
        "file",
        metavar="BACKUP",
        type=Path,
        help="a zip; a folder of backups, for its last good one; or one backup in it",
    )
    parser.add_argument("--key", metavar="FILE", type=Path, help="your copy of backup-key, for encrypted backups")
    parser.add_argument(
        "--erasures",
        metavar="FOLDER",
        type=Path,
        help="a folder with a newer list of erasures, such as the old data folder",
    )


def run(arguments: argparse.Namespace) -> None:
    usual = Path(os.environ.get("SHIFTBEAT_DATA") or default_folder("data")).expanduser()
    open_installation(arguments.data)
    from webapp.operations.inventory import root
    from webapp.operations.restore import restore
    from webapp.runtime.launcher import sole_user_of
    from webapp.workforce.erasure_list import NAME

    given = [arguments.erasures.expanduser()] if arguments.erasures else []
    if given and not (given[0] / NAME).is_file():
        raise InputError(f"{given[0]} holds no {NAME}.")
    with sole_user_of(root()):
        done = restore(arguments.file.expanduser(), arguments.key and arguments.key.expanduser(), [usual, *given])
    say(f"Restored the backup of {done.taken_at[:16].replace('T', ' ')} UTC to {root()}.")
    if done.n_erased_again is None:
        say(
            f"No {NAME} was found, so whoever was erased after that is back, and so is any consent that was "
            "withdrawn. Copy that list into the data folder, or erase and withdraw again."
        )
    else:
        say(f"{several(done.n_erased_again, 'person', 'people')} on the list of erasures stayed erased.")
        say(f"{several(done.n_withdrawn_again, 'consent')} withdrawn after the backup stayed withdrawn.")
