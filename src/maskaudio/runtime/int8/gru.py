"""A bidirectional GRU whose two directions step together. On a CPU its cost is the number of calls."""

import torch
from torch import Tensor, nn

from maskaudio.runtime.devices import cpu_float_type


class FastGRU(nn.Module):
    def __init__(self, gru: nn.GRU) -> None:
        super().__init__()
        self.size = gru.hidden_size
        self.layers = [
            [
                torch.stack([getattr(gru, f"{name}_l{index}{side}") for side in ("", "_reverse")]).float()
                for name in ("weight_ih", "bias_ih", "weight_hh", "bias_hh")
            ]
            for index in range(gru.num_layers)
        ]
        for layer in self.layers:
            layer[0], layer[2] = layer[0].to(cpu_float_type()), layer[2].mT.contiguous()

    def forward(self, hidden: Tensor) -> tuple[Tensor, None]:
        """[batch, time, width] to [batch, time, 2 * size], as `nn.GRU` with no starting state."""
        size, dtype = self.size, hidden.dtype
        for weight, bias, recurrent, recurrent_bias in self.layers:
            ahead, back = (hidden.to(weight.dtype) @ side.T for side in weight)
            inputs = (
                torch.stack([ahead, back.flip(1)]).permute(2, 0, 1, 3) + bias[:, None]
            )  # [time, 2, batch, 3 * size]
            news = inputs[..., 2 * size :].clone()
            inputs[..., 2 * size :] = 0
            inputs = (inputs + recurrent_bias[:, None]).contiguous()
            states = [state := inputs.new_zeros(*inputs.shape[1:3], size)]
            gates, (resets, updates, memories) = inputs[..., : 2 * size], inputs.split(size, dim=3)
            for total, gate, reset, update, memory, new in zip(
                inputs, gates, resets, updates, memories, news, strict=True
            ):
                total.baddbmm_(state, recurrent)
                gate.sigmoid_()
                states.append(state := new.addcmul_(reset, memory).tanh_().lerp_(state, update))
            ahead, back = torch.stack(states[1:], dim=2)
            hidden = torch.cat([ahead, back.flip(1)], dim=2)
        return hidden.to(dtype), None
