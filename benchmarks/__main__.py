"""Print each benchmark as a Markdown table."""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.table import markdown
from ml.domain.errors import InputError


def _is_benchmark(name: str) -> bool:
    """By its text, so that listing them imports none."""
    path = Path(__file__).with_name(f"{name}.py")
    return path.is_file() and "\ndef measure(" in path.read_text()


NAMES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if _is_benchmark(module.name)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--model", type=Path, help="a model folder (default: the shipped model)")
    parser.add_argument(
        "--folder", type=Path, help="a data set for academic use only, for the benchmarks that need one"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    for name in arguments.names or NAMES:
        module = import_module(f"benchmarks.{name}")
        needed = getattr(module, "FOLDER", None)
        if needed and not (arguments.folder and arguments.names):
            if arguments.names:
                parser.error(f"{name} needs --folder, with {needed}")
            sys.stdout.write(f"\n## {name}\n\nSkipped. Run it by name, with --folder and {needed}.\n")
            continue
        try:
            rows = module.measure(arguments.model, *([arguments.folder] if needed else []))
        except InputError as error:
            sys.exit(str(error))
        sys.stdout.write(f"\n## {name}\n\n{module.__doc__}\n\n{markdown(rows)}\n")
        sys.stdout.flush()


main()
