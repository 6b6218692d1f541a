"""Write the reviewed spans as a WFDB data set."""

import argparse
from pathlib import Path

from webapp.cli import options
from webapp.cli.options import say
from webapp.runtime.installation import open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("--out", metavar="DIR", required=True, type=Path)


def run(arguments: argparse.Namespace) -> None:
    open_installation(arguments.data, migrate=True)
    from webapp.learning.hub import export_spans

    say(f"{export_spans(arguments.out)} records are in {arguments.out}")
