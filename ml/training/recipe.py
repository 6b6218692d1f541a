"""A recipe is a TOML file that says what to train on what. docs/training.md describes each key."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from ml.errors import InputError
from ml.formats.text import decode
from ml.nets.spec import Architecture, Strict

BUILT_IN = Path(__file__).parent / "recipes"
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Kind = Literal["regression", "multi-class", "multi-label"]
Normalisation = Literal["none", "min-max", "z-score"]


class Data(Strict):
    source: Literal["folder", "reviewed-spans", "noisy-mitdb", "qtdb-segments", "mitdb-segments"]
    path: Path | None = None
    target: Literal["clean", "beats", "noise-types"] = "beats"
    rate_hz: Positive = 360
    window_s: Positive = 10
    normalisation: Normalisation = "none"


class Task(Strict):
    kind: Kind
    loss: Literal["mse", "rmse", "mae"] = "mse"
    """For regression. Classes use cross-entropy."""
    class_weights: Literal["balanced"] | list[Positive] | None = None
    scale_targets: bool = False
    """Divide a regression's target by the scale that normalised its input, and multiply the prediction back."""


class Augmentation(Strict):
    noise: Annotated[float, Field(ge=0)] = 0
    gain: Share = 0
    polarity: bool = False
    shift: Annotated[float, Field(ge=0, le=0.5)] = 0
    time_warp: Annotated[float, Field(ge=0, le=0.5)] = 0


class Training(Strict):
    steps: Count = 1000
    minutes: Positive | None = None
    batch_size: Count = 32
    optimiser: Literal["adam", "adamw", "sgd", "rmsprop", "muon"] = "adamw"
    learning_rate: Positive = 1e-3
    weight_decay: Annotated[float, Field(ge=0)] = 0
    schedule: Literal["constant", "cosine", "plateau-then-linear"] = "cosine"
    validate_every: Count = 100
    patience: Count | None = None
    folds: Annotated[int, Field(ge=2)] | None = None
    augment: Augmentation = Augmentation()


class Transfer(Strict):
    model: Path
    layers: list[str] = [""]
    """By default all."""
    freeze: list[str] = []


class Search(Strict):
    method: Literal["grid", "random"] = "grid"
    trials: Count = 10
    space: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], Field(min_length=1)]


class Recipe(Strict):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][\w.-]{0,59}$")]
    seed: Annotated[int, Field(ge=0)] = 0
    data: Data
    model: Architecture
    task: Task
    training: Training = Training()
    transfer: Transfer | None = None
    search: Search | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.data.source in ("folder", "reviewed-spans") and not self.data.path:
            raise ValueError(f"the source '{self.data.source}' needs data.path")
        if self.task.kind == "regression" and self.task.class_weights:
            raise ValueError("a regression has no class_weights")
        return self

    def varied(self, values: dict[str, Any]) -> "Recipe":
        """With each dotted key, such as `training.learning_rate`, set to its value."""
        table = self.model_dump()
        for dotted, value in values.items():
            *parents, last = dotted.split(".")
            inner: Any = table
            for name in parents:
                inner = inner.get(name) if isinstance(inner, dict) else None
            if not isinstance(inner, dict):
                raise InputError(f"The recipe has no setting '{dotted}'.")
            inner[last] = value
        return parse(table)


def faults(error: ValidationError) -> str:
    return "; ".join(f"{'.'.join(map(str, each['loc']))}: {each['msg']}".lstrip(": ") for each in error.errors()[:4])


def parse(table: dict[str, Any]) -> Recipe:
    try:
        return Recipe.model_validate(table)
    except ValidationError as error:
        raise InputError(f"The recipe is not valid. {faults(error)}.") from error


def load_recipe(name: str | Path) -> Recipe:
    """A file, whose paths count from its own folder; or the name of a built-in recipe."""
    path = Path(name) if Path(name).is_file() else BUILT_IN / f"{name}.toml"
    if not path.is_file():
        known = ", ".join(sorted(each.stem for each in BUILT_IN.glob("*.toml")))
        raise InputError(f"'{name}' is no recipe file, and none of the built-in ones: ecg-front-end, {known}.")
    try:
        recipe = parse(tomllib.loads(decode(path.read_bytes()) or "\0"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The recipe is not valid TOML: {error}.") from error
    paths = {"data.path": recipe.data.path, "transfer.model": recipe.transfer and recipe.transfer.model}
    return recipe.varied({key: path.parent / value.expanduser() for key, value in paths.items() if value})
