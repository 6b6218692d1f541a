"""Stacked GRU or LSTM layers, each of its own width and direction."""

from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from ml.nets.spec import Architecture


class Recurrent(nn.Module):
    def __init__(self, spec: Architecture, n_in: int) -> None:
        super().__init__()
        kind = nn.GRU if spec.family == "gru" else nn.LSTM
        self.layers = nn.ModuleList()
        for width, both_ways in zip(spec.widths, spec.directions, strict=True):
            self.layers.append(kind(n_in, width, batch_first=True, bidirectional=both_ways))
            n_in = width * (1 + both_ways)
        self.dropout = nn.Dropout(spec.dropout)
        self.n_out = n_in

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        for number, layer in enumerate(self.layers):
            x = self.dropout(x) if number else x
            if real.all():  # packing is several times slower
                x = layer(x)[0]
            else:
                packed = pack_padded_sequence(x, real.sum(1).cpu(), batch_first=True, enforce_sorted=False)
                x = pad_packed_sequence(layer(packed)[0], batch_first=True, total_length=real.shape[1])[0]
        return x
