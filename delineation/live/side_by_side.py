"""Take the latest seconds of many streams through the networks in one call.

The streams lie end to end, each followed by a gap. Every layer's output is cleared in the gaps, as
it is beyond the ends of a recording, so each stream is read as if it were alone.
"""

from copy import copy
from typing import Any, TypeVar

import numpy as np

from delineation.core.beats import MARKS
from delineation.detection.conditioning import CELL
from delineation.detection.correlation import NEIGHBOURS
from delineation.detection.inference import MANY_LEADS, Inference
from delineation.detection.marking import mark_block
from delineation.detection.network import Features, Layer, Network, load_network
from delineation.detection.quality import SignalQuality
from delineation.detection.screening_network import (
    STEPS_A_CELL,
    VENTRICULAR_WEIGHTS,
    ScreeningNetwork,
    load_screening_network,
)
from delineation.detection.waves import find_beats, sigmoid

WAVE_GAP_CELLS, SCREEN_GAP_CELLS = 2, 4  # as far as one layer of each network reaches
NOTHING = -30  # a logit
# Blank beats in each gap, as many as a beat has neighbours, keep two streams' beats from meeting.
SPACERS = np.linspace(0.6, 1.4, NEIGHBOURS) * CELL
EDGE_SAMPLES = 2  # a wave that ends this near to the newest sample may go on

AnyNetwork = TypeVar("AnyNetwork", Network, ScreeningNetwork)


class _SeparatingLayer(Layer):
    def __init__(self, layer: Layer, streams: int, cells: int, gap_cells: int) -> None:
        self.layer, self.weight = layer, layer.weight
        self.streams, self.cells, self.gap_cells = streams, cells, gap_cells

    def __call__(self, *given: Any, **named: Any) -> Features:
        return self._cleared(self.layer(*given, **named))

    def linear(self, *given: Any, **named: Any) -> Features:
        return self._cleared(self.layer.linear(*given, **named))

    def _cleared(self, y: Features) -> Features:
        y.values.reshape(self.streams, self.cells + self.gap_cells, -1)[:, self.cells :] = 0
        return y


def _separating(network: AnyNetwork, streams: int, cells: int, gap_cells: int) -> AnyNetwork:
    network = copy(network)
    network.layers = {
        name: _SeparatingLayer(layer, streams, cells, gap_cells)
        for name, layer in network.layers.items()
    }
    return network


def _end_to_end(values: np.ndarray, gap: int, fill: float = 0) -> np.ndarray:
    """From (streams, leads, time) to (leads, time)."""
    streams, leads, length = values.shape
    laid = np.full((leads, streams, length + gap), fill, values.dtype)
    laid[..., :length] = values.swapaxes(0, 1)
    return laid.reshape(leads, -1)


def screen_streams(normalised: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """As (3, streams, steps): the chances of VT or VF, of no QRS, and of artefact in every lead.

    `normalised` is (streams, leads, samples), and `sizes` their `relative_size` by cell.
    """
    streams, _, cells = sizes.shape
    network = load_screening_network(VENTRICULAR_WEIGHTS)
    sizes = _end_to_end(sizes, SCREEN_GAP_CELLS)
    logits, artefact = _separating(network, streams, cells, SCREEN_GAP_CELLS)(
        _end_to_end(normalised, SCREEN_GAP_CELLS * CELL), sizes, np.ones(sizes.shape, bool)
    )
    odds = np.exp(logits - logits.max(axis=0))
    _, vt, vf, no_qrs = odds / odds.sum(axis=0)
    chances = np.array([vt + vf, no_qrs, sigmoid(artefact.min(axis=0))])
    return chances.reshape(3, streams, -1)[..., : cells * STEPS_A_CELL]


def mark_streams(
    centred: np.ndarray, normalised: np.ndarray, size: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Each beat's stream, its row of `MARKS` in that stream's working samples, and its details.

    The arrays are those of `Inference`, with the streams as a first axis. Peaks are on lead 0.
    """
    # After a blank stream, the first has the same before it as any other.
    centred, normalised, size = (np.insert(x, 0, 0, axis=0) for x in (centred, normalised, size))
    streams, leads, cells = size.shape
    stride = (cells + WAVE_GAP_CELLS) * CELL
    centred, normalised = (_end_to_end(x, WAVE_GAP_CELLS * CELL) for x in (centred, normalised))
    size = _end_to_end(size, WAVE_GAP_CELLS, 1)
    alive = np.ones(size.shape, bool)
    network = _separating(load_network(), streams, cells, WAVE_GAP_CELLS)
    tracks = network(normalised, alive)
    alone = range(leads) if leads >= MANY_LEADS else ()
    each_lead = [network(normalised[[lead]], alive[[lead]]) for lead in alone]
    for seen in (tracks, *each_lead):
        for track in (*seen.waves, seen.beat):
            track.reshape(streams, stride)[:, length:] = NOTHING

    found, probability = find_beats(tracks.beat)
    spacers = (stride * np.arange(streams)[:, None] + cells * CELL + SPACERS).ravel()
    order = np.argsort(np.append(found, spacers))
    at, probability = np.append(found, spacers)[order], np.append(probability, 0 * spacers)[order]
    quality = SignalQuality(alive[0], alive[0], alive[0])
    beats, details = mark_block(
        Inference(
            *(centred, normalised, size, streams * stride, alive, quality),
            *(tracks, each_lead, at, probability),
        ),
        lead=0,
    )
    details |= {"probability": probability, "readable": sigmoid(tracks.readable[at.astype(int)])}

    real = (order < len(found)) & (at > stride)
    stream = (at[real] // stride).astype(np.intp)
    marks = np.column_stack(list(beats.marks().values()))[real] - stride * stream[:, None]
    marks[marks[:, MARKS.index("t_off")] > length - EDGE_SAMPLES, MARKS.index("t_on") :] = np.nan
    return stream - 1, marks, {name: column[real] for name, column in details.items()}
