"""Stacked GRU or LSTM layers, each of its own width and direction."""

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from ml.nets.gru_steps import run_gru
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

    @torch.no_grad()
    def start_for_unit_range(self) -> None:
        """First weights for a signal on [0, 1], whose waves are small swings about the middle.

        With PyTorch's own, a GRU hardly notices them, and spends thousands of steps on growing its input weights.
        The update gates start with memories of 2 to 20 samples. A last layer of one unit is the output itself. It
        starts level and quick to follow, since from a random start it swings to its limit, where it hardly learns.
        """
        first, last = self.layers[0], self.layers[-1]
        if not isinstance(first, nn.GRU):
            return
        for w_input, _, b_input, b_state in first.all_weights:
            w_input.uniform_(-3, 3).div_(first.input_size**0.5)
            b_input.copy_(-0.5 * w_input.sum(1))
            b_state.chunk(3)[1].uniform_(0, 3)
        if last is not first and self.n_out == 1:
            for weights in last.parameters():
                weights.zero_()
            last.get_parameter("bias_ih_l0").copy_(torch.tensor([0, -1, 0.3]))

    def forward(self, x: Tensor, real: Tensor) -> Tensor:
        for number, layer in enumerate(self.layers):
            x = self.dropout(x) if number else x
            if real.all():  # packing is several times slower
                x = run_gru(layer, x) if isinstance(layer, nn.GRU) and self.training and x.is_cpu else layer(x)[0]
            else:
                packed = pack_padded_sequence(x, real.sum(1).cpu(), batch_first=True, enforce_sorted=False)
                x = pad_packed_sequence(layer(packed)[0], batch_first=True, total_length=real.shape[1])[0]
        return x
