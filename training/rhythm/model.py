"""The network of `delineation.rhythm.network` in PyTorch, and the loop that fits it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from delineation.core.labels import LABELS
from delineation.rhythm.network import DILATIONS
from training.precision import quick_precision
from training.rhythm.examples import Examples
from training.rhythm.sources import UNKNOWN

LEAD_WIDTH, WIDTH = 64, 48
BATCH_PASSAGES, BATCH_BEATS = 20, 80
LEARNING_RATE, WEIGHT_DECAY, DROPOUT = 6e-3, 0.1, 0.1
CLASS_WEIGHTS = (1.0, 1.5, 1.3, 1.0)


class Network(nn.Module):
    def __init__(self, lead_features: int, beat_features: int) -> None:
        super().__init__()
        self.lead_in = nn.Linear(lead_features, LEAD_WIDTH)
        self.lead_out = nn.Linear(LEAD_WIDTH, WIDTH)
        self.beat_in = nn.Linear(WIDTH - 1 + beat_features, WIDTH)
        self.context = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in DILATIONS)
        self.hidden = nn.Linear(WIDTH, WIDTH)
        self.out = nn.Linear(WIDTH, len(LABELS) + 1)

    def forward(self, leads: Tensor, beats: Tensor, passage: Tensor) -> Tensor:
        """Beats see only those neighbours that have the same number in `passage`."""
        each = self.lead_out(self.lead_in(leads).relu())
        pooled = (each[..., :1].softmax(dim=1) * each[..., 1:].relu()).sum(dim=1)
        state = self.beat_in(torch.cat([pooled, beats.to(pooled.dtype)], dim=1)).relu()
        for reach, layer in zip(DILATIONS, self.context, strict=True):
            before, after = (
                state.roll(by, 0) * (passage.roll(by) == passage).to(state.dtype)[:, None]
                for by in (reach, -reach)
            )
            state = state + layer(torch.cat([before, state, after], dim=1)).relu()
        return self.out(self.hidden(state).relu())


def fit(examples: Examples, steps: int, seed: int) -> dict[str, np.ndarray]:
    """Train a network and return its weights."""
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = Network(examples.leads.shape[2], examples.beats.shape[1])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    cycle = torch.optim.lr_scheduler.OneCycleLR(optimizer, LEARNING_RATE, steps, pct_start=0.1)
    passage = np.cumsum(examples.first)
    class_weights = torch.tensor(CLASS_WEIGHTS)
    for _ in range(steps):
        starts = rng.integers(len(passage) - BATCH_BEATS, size=BATCH_PASSAGES)
        rows = (starts[:, None] + np.arange(BATCH_BEATS)).ravel()
        leads, beats, labels, af = (
            torch.from_numpy(column[rows])
            for column in (examples.leads, examples.beats, examples.labels, examples.af)
        )
        # Features drop out for a whole passage: one person's quirks then cannot be leant on.
        kept = (torch.rand(BATCH_PASSAGES, 1, leads.shape[2]) > DROPOUT) / (1 - DROPOUT)
        leads = (leads.view(BATCH_PASSAGES, -1, leads.shape[2]).float() * kept).view(leads.shape)
        with quick_precision():
            logits = network(leads, beats.float(), torch.from_numpy(passage[rows])).float()
        label_loss = functional.cross_entropy(
            logits[:, :-1], labels.long(), class_weights, ignore_index=UNKNOWN
        )
        af_loss = functional.binary_cross_entropy_with_logits(
            logits[:, -1], (af == 1).float(), (af != UNKNOWN).float()
        )
        optimizer.zero_grad()
        (label_loss + 0.5 * af_loss).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimizer.step()
        cycle.step()
    return {name: value.numpy() for name, value in network.state_dict().items()}
