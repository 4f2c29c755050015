"""A bidirectional GRU whose two directions step together. On a CPU its cost is the number of calls."""

import torch
from torch import Tensor, nn

from maskaudio.runtime.devices import cpu_float_type


class _Layer:
    """One bidirectional layer. Its tensors stack the two directions, and its gates are reset, update, new."""

    def __init__(self, gru: nn.GRU, index: int) -> None:
        def both_directions(name: str) -> Tensor:
            forward = getattr(gru, f"{name}_l{index}")
            backward = getattr(gru, f"{name}_l{index}_reverse")
            return torch.stack([forward, backward]).float()

        self.size = gru.hidden_size
        self.input_weight = both_directions("weight_ih").to(cpu_float_type())
        self.input_bias = both_directions("bias_ih")[:, None]
        self.state_weight = both_directions("weight_hh").mT.contiguous()
        self.state_bias = both_directions("bias_hh")[:, None]

    def __call__(self, hidden: Tensor) -> Tensor:
        size = self.size
        hidden = hidden.to(self.input_weight.dtype)
        forward = hidden @ self.input_weight[0].T
        backward = (hidden @ self.input_weight[1].T).flip(1)
        # [time, 2, batch, 3 * size]
        totals = torch.stack([forward, backward]).permute(2, 0, 1, 3) + self.input_bias

        # The reset gate scales only the state's part of the new gate, so the input's part is kept apart.
        candidates = totals[..., 2 * size :].clone()
        totals[..., 2 * size :] = 0
        totals = (totals + self.state_bias).contiguous()
        gates = totals[..., : 2 * size]
        resets, updates, memories = totals.split(size, dim=3)

        state = totals.new_zeros(*totals.shape[1:3], size)
        states = []
        steps = zip(totals, gates, resets, updates, memories, candidates, strict=True)
        for total, gate, reset, update, memory, candidate in steps:
            total.baddbmm_(state, self.state_weight)  # in place, so the views of `total` see it
            gate.sigmoid_()
            candidate.addcmul_(reset, memory).tanh_()
            state = candidate.lerp_(state, update)
            states.append(state)
        forward, backward = torch.stack(states, dim=2)
        return torch.cat([forward, backward.flip(1)], dim=2)


class FastGRU(nn.Module):
    """A stand-in for a bidirectional, batch-first `nn.GRU` that starts from a zero state."""

    def __init__(self, gru: nn.GRU) -> None:
        super().__init__()
        self.layers = [_Layer(gru, index) for index in range(gru.num_layers)]

    def forward(self, hidden: Tensor) -> tuple[Tensor, None]:
        """[batch, time, width] to [batch, time, 2 * hidden_size]. The final state is not returned."""
        dtype = hidden.dtype
        for layer in self.layers:
            hidden = layer(hidden)
        return hidden.to(dtype), None
