"""A transformer over patches of a window of PPG and acceleration, as samples or as spectrograms (Patti 2023)."""

import torch
from torch import Tensor, nn

from ml.domain.errors import InputError
from ml.nets.sequence import SequenceNet
from ml.nets.spec import Architecture

WINDOW, N_BINS = 128, 64
"""8 s at 16 Hz, and the steps from 0 to 4 Hz."""
BPM_PER_BIN = 240 / N_BINS
_FRAME, _HOP, _N_FRAMES = 100, 4, 8
_PATCH_BINS, _PATCH_FRAMES, _PATCH_SAMPLES = 8, 4, 8
_HIDDEN_SAMPLES, _HIDDEN_STRIPES = 0.75, 0.15


class PatchNet(SequenceNet):
    """Gives a logit for each of `N_BINS` rates. Its first two channels are PPG, and the rest are axes."""

    def __init__(self, spec: Architecture, n_in: int, n_out: int) -> None:
        if n_out != N_BINS:
            raise InputError(f"The family patches gives {N_BINS} rates, not {n_out}. It is trained from the browser.")
        # A patch of a spectrogram answers for its own rates, so the head is shared by all the patches.
        super().__init__(spec, n_in, _PATCH_BINS if spec.form == "spectrogram" else n_out)

    def _build(self, n_in: int, n_out: int) -> int:
        spec, width = self.spec, self.spec.widths[0]
        is_time = spec.form == "time"
        self.patch_size = n_in * (_PATCH_SAMPLES if is_time else _PATCH_BINS * _PATCH_FRAMES)
        n_patches = WINDOW // _PATCH_SAMPLES if is_time else N_BINS // _PATCH_BINS * _N_FRAMES // _PATCH_FRAMES
        self.embedding = nn.Linear(self.patch_size, width)
        self.places = nn.Parameter(0.1 * torch.randn(n_patches, width))
        self.layers = nn.Sequential(*(_layer(spec) for _ in spec.widths))
        self.norm = nn.LayerNorm(width)
        return width

    def cells(self, x: Tensor) -> Tensor:
        """(batch, time, channel), or (batch, rate, frame, channel). The axes share a scale that keeps rest small."""
        if self.spec.form == "time":
            return torch.cat([x[..., :2], x[..., 2:] / (x[..., 2:].std((1, 2), keepdim=True) + 0.05)], dim=2)
        frames = x.unfold(1, _FRAME, _HOP) * torch.hann_window(_FRAME, device=x.device).sqrt()
        sizes = torch.view_as_real(torch.fft.rfft(frames, 4 * N_BINS)[..., :N_BINS]).square().sum(4).sqrt()
        sizes = sizes.permute(0, 3, 1, 2)
        axes = sizes[..., 2:] / (sizes[..., 2:].amax((1, 2, 3), keepdim=True) + 1.5)
        return 3 * torch.cat([sizes[..., :2] / 45, axes], dim=3)

    def patches(self, cells: Tensor) -> Tensor:
        if self.spec.form == "spectrogram":
            cells = cells.unflatten(2, (-1, _PATCH_FRAMES)).unflatten(1, (-1, _PATCH_BINS)).transpose(2, 3)
        return cells.reshape(len(cells), -1, self.patch_size)

    def encoded(self, cells: Tensor) -> Tensor:
        return self.norm(self.layers(self.embedding(self.patches(cells)) + self.places))

    def features(self, x: Tensor, lengths: Tensor, out_lengths: Tensor | None = None) -> Tensor:
        tokens = self.encoded(self.cells(x))
        return tokens.mean(1) if self.spec.form == "time" else tokens.unflatten(1, (N_BINS // _PATCH_BINS, -1)).mean(2)

    def forward(self, x: Tensor, lengths: Tensor, out_lengths: Tensor | None = None) -> Tensor:
        return super().forward(x, lengths).flatten(1)


def _layer(spec: Architecture) -> nn.Module:
    width = spec.widths[0]
    return nn.TransformerEncoderLayer(
        width, spec.attention_heads, 2 * width, spec.dropout, batch_first=True, norm_first=True
    )


class MaskedAutoencoder(nn.Module):
    """An encoder with a decoder that is thrown away after pre-training. Hidden cells are set to 0, not left out."""

    def __init__(self, encoder: PatchNet) -> None:
        super().__init__()
        self.encoder = encoder
        self.decoder = nn.Sequential(_layer(encoder.spec), nn.Linear(encoder.width, encoder.patch_size))

    def forward(self, x: Tensor) -> Tensor:
        """The squared error in the hidden cells."""
        cells = self.encoder.cells(x)
        hidden = self._hidden(cells).to(x.device).expand_as(cells)
        error = self.decoder(self.encoder.encoded(cells * ~hidden)) - self.encoder.patches(cells)
        return error[self.encoder.patches(hidden)].square().mean()

    def _hidden(self, cells: Tensor) -> Tensor:
        n = len(cells)
        if self.encoder.spec.form == "time":
            order = torch.rand(n, WINDOW // _PATCH_SAMPLES).argsort(1)
            return (order < _HIDDEN_SAMPLES * order.shape[1]).repeat_interleave(_PATCH_SAMPLES, 1)[..., None]

        def stripe(length: int) -> Tensor:
            width = round(_HIDDEN_STRIPES * length)
            after = torch.arange(length) - torch.randint(length - width + 1, (n, 1))
            return (after >= 0) & (after < width)

        return (stripe(N_BINS)[:, :, None] | stripe(_N_FRAMES)[:, None])[..., None]
