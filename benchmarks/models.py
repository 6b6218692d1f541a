"""`--model` names one model of any purpose. The others are the shipped ones."""

from pathlib import Path

from ml.hub.description import purpose_of, read_description, shipped_folder
from ml.models import model_set


def folder_for(purpose: str, model: Path | None) -> Path:
    return model if model and purpose_of(read_description(model)) == purpose else shipped_folder(purpose)


def models_with(model: Path | None) -> model_set.ModelSet:
    return model_set.load([model] if model else [])
