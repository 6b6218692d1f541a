"""Train a model from a recipe."""

import argparse
from pathlib import Path

from ml.domain.errors import InputError
from webapp.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recipe", metavar="RECIPE", help="a TOML file or a built-in recipe; each shipped model has one of its own name"
    )
    parser.add_argument("--out", metavar="DIR", required=True, type=Path, help="the model folder to write")
    parser.add_argument("--steps", metavar="N", type=options.count, help="training steps (default: the recipe's)")


def run(arguments: argparse.Namespace) -> None:
    from rich.progress import Progress

    from ml.datasets.sources import load_dataset
    from ml.hub.description import DESCRIPTION, FRONT_END, read_description
    from ml.pretraining import front_end
    from ml.training import engine
    from ml.training.recipe import load_recipe

    name, out, steps = arguments.recipe, arguments.out, arguments.steps
    recipe = None if name == FRONT_END else load_recipe(name)
    if (out / DESCRIPTION).exists():
        raise InputError(f"{out} holds a model already. Choose another --out, or remove it.")
    steps = steps or (recipe.training.steps if recipe else front_end.STEPS)
    with Progress() as bar:
        task = bar.add_task("Training", total=steps)

        def report(run: str, step: int, figures: dict[str, float]) -> None:
            is_joining = recipe and recipe.parts and not run.startswith("part")
            bar.update(task, completed=step, total=recipe.training.fusion_steps if recipe and is_joining else steps)
            losses = (f"{key} {value:.3f}" for key, value in figures.items())
            bar.console.print(f"{run}, step {step}:", *losses, soft_wrap=True, markup=False)

        if recipe:
            engine.train(recipe.varied({"training.steps": steps}), out, load_dataset, report)
        else:
            checkpoint = out / f"checkpoint-of-{steps}-steps.pt"
            front_end.train_front_end(out, checkpoint, lambda *said: report("model", *said), steps)
            checkpoint.unlink()
    bar.console.print(
        f"{read_description(out)['version']} is in {out}; its card is README.md there.", markup=False, soft_wrap=True
    )
