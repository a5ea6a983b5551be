"""The quickest arithmetic for a forward pass on this processor."""

import torch


def quick_precision() -> torch.autocast:
    """bfloat16, except on processors that can only emulate it."""
    native = torch.backends.cpu.get_cpu_capability() == "AVX512"
    return torch.autocast("cpu", torch.bfloat16, enabled=native)
