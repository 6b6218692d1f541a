"""What a sequence network is made of. A recipe's `[model]` table and a bundle's description both hold this."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Width = Annotated[int, Field(ge=1, le=4096)]


class Strict(BaseModel):
    """A misspelt key is an error, not a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Architecture(Strict):
    family: Literal["cnn", "gru", "lstm", "transformer"]
    structure: Literal["sequence-to-sequence", "sequence-to-one", "encoder-decoder"] = "sequence-to-sequence"
    widths: Annotated[list[Width], Field(min_length=1, max_length=48)] = [32, 32]
    """One for each layer."""
    bidirectional: bool | list[bool] = True
    kernel: Annotated[int, Field(ge=1, le=255)] = 7
    attention_heads: Annotated[int, Field(ge=1)] = 4
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0
    pooling: Literal["mean", "last"] = "mean"
    head: list[Width] | Literal[False] = []
    """The hidden widths of the head. With false there is none, and the last layer gives the output."""
    by_position: Annotated[int, Field(ge=1, le=256)] = 1
    """Mean pooling keeps this many equal parts of the sequence apart, so that the head can tell where a thing is."""

    @property
    def directions(self) -> list[bool]:
        return self.bidirectional if isinstance(self.bidirectional, list) else [self.bidirectional] * len(self.widths)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if len(self.directions) != len(self.widths):
            raise ValueError("bidirectional needs one value for each of widths")
        if self.family == "transformer" and (len(set(self.widths)) > 1 or self.widths[0] % self.attention_heads):
            raise ValueError("a transformer's widths must be equal, and a multiple of attention_heads")
        return self
