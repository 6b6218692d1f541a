"""`shiftbeat models ...` and `shiftbeat export-spans`. Imports are late, as in the rest of the command line."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ml.errors import InputError
from webapp.config import bootstrap


def add_to(commands: Any) -> None:
    models = commands.add_parser("models", help="list, export, import, run, push and pull models")
    actions = models.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def action(name: str, run: Any, words: str, parent: Any = actions) -> argparse.ArgumentParser:
        parser: argparse.ArgumentParser = parent.add_parser(name, help=words, description=words)
        parser.set_defaults(run=run)
        return parser

    listing = action("list", _list, "the installation's models, each under its parent")
    show = action("show", _show, "print a model's card")
    export = action("export", _export, "write a model as a zip")
    bring = action("import", _import, "add a bundle or a NeuralLib model, as a folder or a zip, to the installation")
    run = action("run", _run, "run a recipe's or NeuralLib's model on a recording")
    push = action("push", _push, "upload a model to a private Hugging Face repository")
    pull = action("pull", _pull, "download a model from Hugging Face into a folder")
    spans = action("export-spans", _export_spans, "write the reviewed spans as a WFDB data set", commands)

    for parser in (show, export, run, push):
        parser.add_argument("model", metavar="MODEL", help="a folder, a zip, or a version in the installation")
    bring.add_argument("source", metavar="PATH", type=Path)
    run.add_argument("file", metavar="FILE", type=Path)
    run.add_argument("--fs", metavar="HZ", type=float, help="sampling rate, for a table with no time column")
    run.add_argument("--channel", metavar="NAME", action="append", help="once for each of the model's inputs")
    for parser in (push, pull):
        parser.add_argument("repository", metavar="OWNER/NAME")
        parser.add_argument("--endpoint", metavar="URL", help="another hub than Hugging Face's own")
    push.add_argument("--allow-workers-data", action="store_true", help="even if it learned from this service's data")
    for parser, what in ((export, "FILE"), (run, "FILE"), (pull, "DIR"), (spans, "DIR")):
        parser.add_argument("--out", metavar=what, required=True, type=Path)
    for parser in (bring, pull):
        parser.add_argument("--model-fs", metavar="HZ", type=float, help="for a NeuralLib model that states no rate")
    for parser in (listing, show, export, bring, run, push, spans):
        parser.add_argument("--data", metavar="DIR", type=Path, help="the installation's data folder")


def _say(text: str) -> None:
    sys.stdout.write(f"{text}\n")


def _open(data: Path | None) -> None:
    bootstrap.open_installation(data, migrate=True)
    from webapp.learning import shelf

    shelf.all_shipped()


def _with_bundle(arguments: argparse.Namespace, use: Any) -> None:
    """Call `use` with a checked bundle's folder and its description."""
    import tempfile

    from ml.hub import exchange

    source = Path(arguments.model)
    if not source.exists():
        _open(arguments.data)
        from webapp.learning import shelf
        from webapp.learning.models import ModelVersion

        model = ModelVersion.objects.filter(version=arguments.model).first()
        if model is None:
            raise InputError(
                f"'{arguments.model}' is no folder, zip or installed version. Try `shiftbeat models list`."
            )
        source = shelf.folder_of(model)
    with tempfile.TemporaryDirectory() as folder:
        use(Path(folder), exchange.bring_in(source, Path(folder)))


def _list(arguments: argparse.Namespace) -> None:
    _open(arguments.data)
    from webapp.learning.models import ModelVersion
    from webapp.learning.promotion import in_force

    promotions = in_force()

    def branch(model: Any, depth: int) -> None:
        uses = "".join(f"; in use for {each.target}" for each in promotions if each.model == model)
        _say(f"{'  ' * depth}{model.version}  {model.origin}, {model.description['parameters']:,} parameters{uses}")
        for child in model.children.order_by("id"):
            branch(child, depth + 1)

    for root in ModelVersion.objects.filter(parent=None).order_by("id"):
        branch(root, 0)


def _show(arguments: argparse.Namespace) -> None:
    from ml.hub.description import card_markdown

    _with_bundle(arguments, lambda _, description: _say(card_markdown(description)))


def _export(arguments: argparse.Namespace) -> None:
    from ml.hub.description import zipped

    _with_bundle(arguments, lambda folder, _: arguments.out.write_bytes(zipped(folder)))


def _import(arguments: argparse.Namespace) -> None:
    _open(arguments.data)
    from webapp.learning.hub_jobs import shelve

    _say(shelve(arguments.source, arguments.model_fs).version)


def _run(arguments: argparse.Namespace) -> None:
    import numpy as np

    import shiftbeat
    from ml.formats.kinds import choose_ecg
    from ml.formats.reader import open_recording
    from ml.formats.recording import Answers

    with open_recording([arguments.file], Answers(arguments.fs)) as recording:
        names = [channel.name for channel in recording.channels]
        channels = [recording.channels[choose_ecg(names, name)] for name in arguments.channel or [None]]
        if len({(channel.rate_hz, channel.n_samples) for channel in channels}) > 1:
            raise InputError("The channels must have one rate and one length.")
        samples = np.column_stack([channel.load() for channel in channels])

    def run(folder: Path, _: object) -> None:
        times_s, outputs = shiftbeat.predict(folder, samples, channels[0].rate_hz)
        header = ",".join(["time_s", *(f"output_{i}" for i in range(outputs.shape[1]))])
        formats = ["%.4f"] + ["%.6g"] * outputs.shape[1]
        np.savetxt(arguments.out, np.column_stack([times_s, outputs]), formats, ",", header=header, comments="")

    _with_bundle(arguments, run)


def _push(arguments: argparse.Namespace) -> None:
    from ml.hub.hugging_face import push

    allowed = arguments.allow_workers_data
    _with_bundle(
        arguments, lambda folder, _: push(folder, arguments.repository, arguments.endpoint, allow_workers_data=allowed)
    )


def _pull(arguments: argparse.Namespace) -> None:
    from ml.hub.hugging_face import pull

    _say(pull(arguments.repository, arguments.out, arguments.endpoint, arguments.model_fs)["version"])


def _export_spans(arguments: argparse.Namespace) -> None:
    _open(arguments.data)
    from webapp.learning.hub import export_spans

    _say(f"{export_spans(arguments.out)} records are in {arguments.out}")
