import torch

from maskaudio.runtime.int8.gru import FastGRU


def test_the_fast_gru_is_torchs():
    torch.manual_seed(0)
    gru, hidden = torch.nn.GRU(6, 5, 2, batch_first=True, bidirectional=True), torch.randn(2, 9, 6)
    with torch.no_grad():
        torch.testing.assert_close(FastGRU(gru)(hidden)[0], gru(hidden)[0], atol=0.01, rtol=0)
