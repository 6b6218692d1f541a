"""The `shiftbeat` command. Imports are late, so that `--help` is quick and `analyze` needs no Django."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from ml.errors import InputError
from webapp.config import model_commands, service_commands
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
        "--kind",
        choices=["ecg", "rr", "ppg", "hr", "eeg", "bcg", "emg", "resp", "other"],
        help="what the channel holds, where the file does not say",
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

    service_commands.add_to(commands)

    train = commands.add_parser("train", help="train a model from a recipe")
    train.add_argument(
        "recipe",
        metavar="RECIPE",
        help="a TOML file or a built-in recipe; each shipped model has one of its own name",
    )
    train.add_argument("--out", metavar="DIR", required=True, type=Path, help="the model folder to write")
    train.add_argument(
        "--steps", metavar="N", type=service_commands.count, help="training steps (default: the recipe's)"
    )
    train.set_defaults(run=_train)
    model_commands.add_to(commands)
    return parser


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
