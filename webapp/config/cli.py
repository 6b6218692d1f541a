"""The `shiftbeat` command. Imports are late, so that `--help` is quick and `analyze` needs no Django."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from ml.errors import InputError
from webapp.config import bootstrap, model_commands
from webapp.config.data_folder import default_folder
from webapp.config.supervisor import ChildFailedError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="shiftbeat",
        description="Beats, noise map and cardiovascular load from wearable ECG. Not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"shiftbeat {version('shiftbeat')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    analyze = commands.add_parser("analyze", help="analyse recordings, with no server or database")
    analyze.add_argument(
        "files", metavar="FILE", nargs="+", type=Path, help="a device's export; for WFDB, the .hea file"
    )
    analyze.add_argument("--out", metavar="DIR", required=True, type=Path, help="each input gets DIR/<file stem>/")
    analyze.add_argument("--fs", metavar="HZ", type=float, help="sampling rate, for a table with no time column")
    analyze.add_argument("--channel", metavar="NAME", help="the channel to analyse (default: the best ECG lead)")
    analyze.add_argument(
        "--kind", choices=["ecg", "rr", "hr"], help="what the channel holds, where the file does not say"
    )
    analyze.add_argument("--age", metavar="N", type=float, help="age in years, for %%HRR, %%HRmax and %%CVL")
    analyze.add_argument("--rest-hr", metavar="BPM", type=float, help="resting heart rate, for %%HRR, %%CVL and %%CVS")
    analyze.add_argument(
        "--model",
        metavar="PATH",
        type=Path,
        action="append",
        help="a model folder, in place of the shipped model of its purpose; may be repeated",
    )
    analyze.add_argument("--denoised", action="store_true", help="also write the denoised signal, as a WFDB record")
    analyze.set_defaults(run=_analyze)

    serve = commands.add_parser("serve", help="run the web app and its workers")
    demo = commands.add_parser("demo", help="run the web app on a separate folder of simulated shifts")
    worker = commands.add_parser("worker", help="run more workers, on PostgreSQL and Redis")
    user = commands.add_parser("user", help="add a user, or give one a new password")
    user.add_argument("name", metavar="NAME")
    user.add_argument("--role", choices=["admin", "health", "expert"], help="default for a new user: health")
    for command, run in ((serve, _serve), (demo, _demo), (worker, _worker), (user, _user)):
        default = default_folder("demo") if command is demo else f"$SHIFTBEAT_DATA, else {default_folder('data')}"
        command.add_argument(
            "--data", metavar="DIR", type=Path, help=f"data folder (default: {default})".replace("%", "%%")
        )
        command.set_defaults(run=run)
    for command in (serve, demo):
        command.add_argument("--port", type=int, help="default: 8000, or a free port if that is taken")
    serve.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    for command in (serve, worker):
        command.add_argument("--workers", metavar="N", type=_count, default=2, help="analyses at a time (default: 2)")

    train = commands.add_parser("train", help="train a model from a recipe")
    train.add_argument(
        "recipe",
        metavar="RECIPE",
        help="a TOML file or a built-in recipe; each shipped model has one of its own name",
    )
    train.add_argument("--out", metavar="DIR", required=True, type=Path, help="the model folder to write")
    train.add_argument("--steps", metavar="N", type=_count, help="training steps (default: the recipe's)")
    train.set_defaults(run=_train)
    model_commands.add_to(commands)
    return parser


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(text)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments) or 0)
    except (InputError, ChildFailedError, OSError) as error:
        sys.stderr.write(f"shiftbeat: {error}\n")
        return 1
    except KeyboardInterrupt:
        return 130


def _analyze(arguments: argparse.Namespace) -> int:
    from webapp.config.analyze_command import analyze_files

    return analyze_files(arguments)


def _train(arguments: argparse.Namespace) -> None:
    from webapp.config.train_command import train

    train(arguments.recipe, arguments.out, arguments.steps)


def _serve(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data)
    from webapp.accounts.services import first_admin
    from webapp.config import launcher

    launcher.serve(arguments.host, arguments.port, arguments.workers, first_admin)


def _demo(arguments: argparse.Namespace) -> None:
    # Simulated people must never reach a real service's database.
    for name in ("DATABASE_URL", "REDIS_URL", "SHIFTBEAT_HTTPS"):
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

    launcher.work(arguments.workers)


def _user(arguments: argparse.Namespace) -> None:
    bootstrap.open_installation(arguments.data, migrate=True)
    from webapp.accounts.services import login_lines

    sys.stdout.writelines(f"{line}\n" for line in login_lines(arguments.name, arguments.role))
