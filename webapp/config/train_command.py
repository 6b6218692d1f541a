"""`shiftbeat train`: run a recipe with a progress bar."""

from pathlib import Path

from rich.progress import Progress

from ml.training.front_end import STEPS, train_front_end


def train(out: Path, steps: int | None) -> None:
    steps = steps or STEPS
    checkpoint = out / f"checkpoint-of-{steps}-steps.pt"
    with Progress() as bar:
        task = bar.add_task("Training", total=steps)

        def report(step: int, figures: dict[str, float]) -> None:
            bar.update(task, completed=step)
            bar.console.print(
                f"step {step}:", *(f"{name} {value:.3f}" for name, value in figures.items()), soft_wrap=True
            )

        train_front_end(out, checkpoint, report, steps)
    checkpoint.unlink()
    bar.console.print(f"The model is in {out}", markup=False)
