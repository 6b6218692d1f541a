"""What several commands share."""

import argparse
import sys
from pathlib import Path

from webapp.config.data_folder import default_folder


def say(*lines: object) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(text)


def add_data(parser: argparse.ArgumentParser, default: object = None) -> None:
    default = default or f"$SHIFTBEAT_DATA, else {default_folder('data')}"
    parser.add_argument("--data", metavar="DIR", type=Path, help=f"data folder (default: {default})".replace("%", "%%"))


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="default: 8000, or a free port if that is taken")


def add_host(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", metavar="N", type=count, default=2, help="analyses at a time (default: 2)")
