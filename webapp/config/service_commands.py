"""The commands that run an installation and look after it. Imports are late, as in `cli`."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ml.errors import InputError
from ml.words import several
from webapp.config import bootstrap
from webapp.config.data_folder import default_folder


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(text)


def add_to(commands: Any) -> None:
    def command(name: str, run: Callable[[argparse.Namespace], int | None], purpose: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=purpose, description=purpose)
        default = default_folder("demo") if name == "demo" else f"$SHIFTBEAT_DATA, else {default_folder('data')}"
        parser.add_argument(
            "--data", metavar="DIR", type=Path, help=f"data folder (default: {default})".replace("%", "%%")
        )
        parser.set_defaults(run=run)
        return parser

    serve = command("serve", _serve, "run the web app and its workers")
    demo = command("demo", _demo, "run the web app on a separate folder of simulated shifts")
    web = command("web", _web, "run the web app alone, on PostgreSQL and Redis")
    worker = command("worker", _worker, "run more workers, on PostgreSQL and Redis")
    command("scheduler", _scheduler, "resend lost jobs, update reports and apply retention, beside `web`")
    for each in (serve, demo, web):
        each.add_argument("--port", type=int, help="default: 8000, or a free port if that is taken")
    for each in (serve, web):
        each.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    for each in (serve, worker):
        each.add_argument("--workers", metavar="N", type=count, default=2, help="analyses at a time (default: 2)")
    worker.add_argument("--queue", choices=["analysis", "training"], help="only this, and no scheduler")

    user = command("user", _user, "add a user, or give one a new password")
    user.add_argument("name", metavar="NAME")
    user.add_argument("--role", choices=["admin", "health", "expert"], help="default for a new user: health")
    user.add_argument("--reset-totp", action="store_true", help="also remove their authenticator app")

    backup = command("backup", _backup, "write the database, signals and models to a zip; the service may be running")
    restore = command("restore", _restore, "fill a new installation from a backup, on SQLite or PostgreSQL")
    for each in (backup, restore):
        each.add_argument("file", metavar="FILE", type=Path)
    check = command("check", _check, "find missing, damaged and orphaned files")
    check.add_argument("--remove-orphans", action="store_true", help="delete the files that nothing names")
    check.add_argument(
        "--older-than", metavar="MINUTES", type=count, default=60, help="younger files are no orphans yet (default: 60)"
    )


def _say(*lines: object) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _serve(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.accounts.services import first_admin
    from webapp.config import launcher

    launcher.serve(arguments.host, arguments.port, arguments.workers, first_admin)


def _web(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.accounts.services import first_admin
    from webapp.config import launcher

    launcher.serve(arguments.host, arguments.port, 0, first_admin, alone=True)


def _demo(arguments: argparse.Namespace) -> None:
    # Simulated people must never reach a real service's database.
    for name in ("DATABASE_URL", "REDIS_URL", "SHIFTBEAT_HTTPS", "SHIFTBEAT_REQUIRE_TOTP", "SHIFTBEAT_OIDC_ISSUER"):
        os.environ.pop(name, None)
    folder = (arguments.data or default_folder("demo")).expanduser()
    marker = folder / "this-is-a-demo"
    if (folder / "secret-key").exists() and not marker.exists():
        raise InputError(f"{folder} holds a real installation. Give the demo a folder of its own.")
    bootstrap.open_installation(folder)
    marker.touch()
    from webapp.config import demo, launcher

    launcher.serve("127.0.0.1", arguments.port, 2, demo.prepare)


def _worker(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.config import launcher

    queues = [arguments.queue] if arguments.queue else ["analysis", "training"]
    launcher.work(queues, arguments.workers, schedules=not arguments.queue)


def _scheduler(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.config import launcher

    launcher.work([], 0, schedules=True)


def _user(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data, migrate=True)
    from webapp.accounts.login import remove_authenticator
    from webapp.accounts.models import User
    from webapp.accounts.services import login_lines

    _say(*login_lines(arguments.name, arguments.role))
    user = User.objects.get(username=arguments.name)
    if arguments.reset_totp:
        remove_authenticator(user)
    if user.sees_people and not user.is_admin and not user.sites.exists():
        _say("They have no site yet. An administrator gives them theirs under Administration.")


def _backup(arguments: argparse.Namespace) -> int:
    bootstrap.open_installation(arguments.data)
    from webapp.accounts import audit
    from webapp.accounts.models import Deed
    from webapp.operations import backup, upgrade

    taken = backup.take(arguments.file.expanduser().absolute())
    if not upgrade.is_pending():
        audit.record("", Deed.EXPORTED, "a backup of everything")
    files = f"{several(taken.n_recordings, 'recording')} and {several(taken.n_models, 'model')}"
    _say(f"Backed up the database, {files} to {arguments.file}.")
    _say(*(f"The files of {each} were not all there. Run `shiftbeat check`." for each in taken.lacking))
    return 1 if taken.lacking else 0


def _restore(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.config.launcher import sole_user_of
    from webapp.operations.inventory import root
    from webapp.operations.restore import restore

    with sole_user_of(root()):
        manifest = restore(arguments.file.expanduser())
    _say(f"Restored the backup of {manifest['taken_at'][:16].replace('T', ' ')} UTC to {root()}.")
    _say("Whoever was erased after that is back, and a consent withdrawn after that holds again: see to both.")


def _check(arguments: argparse.Namespace) -> int:
    bootstrap.open_installation(arguments.data)
    from webapp.operations import check, dump, upgrade

    # Against a wrong or empty database, every file would look like an orphan.
    if not dump.applied_migrations():
        raise InputError("This database holds no installation. Check --data and DATABASE_URL.")
    if upgrade.is_pending():
        raise InputError("The database is from an earlier release. Start the service once, to upgrade it.")
    n_left = 0
    for fault in check.faults(60 * arguments.older_than):
        is_removed = arguments.remove_orphans and fault.kind == check.ORPHANED
        if is_removed:
            check.remove(fault.path)
        n_left += not is_removed
        _say(f"{fault}{', removed' * is_removed}")
    _say(f"{several(n_left, 'fault')}." if n_left else "Every file is there and whole, and none is orphaned.")
    return 1 if n_left else 0
