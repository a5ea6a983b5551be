import numpy as np
import pytest

from benchmarks import split
from delineation.detection.network import Network
from delineation.detection.screening_network import ScreeningNetwork
from delineation.resting.networks import read_beat, read_strip
from delineation.rhythm.features import Features
from delineation.rhythm.network import pool_leads, read_sequence
from training.strips import RATE, Region, regions_of


def test_nobody_is_held_out_of_one_database_and_trained_on_in_another():
    assert split.is_held_out("qtdb", "sel100")  # cut from 100, which is in DS2
    assert split.is_held_out("qtdb", "sel821") == split.is_held_out("svdb", "821")
    assert split.is_held_out("mitdb", "201") == split.is_held_out("mitdb", "202")
    assert not split.is_held_out("qtdb", "sel223")
    assert sum(split.is_held_out("ludb", str(number)) for number in range(1, 201)) == 40


def test_time_that_may_hide_an_unannotated_beat_is_not_taught():
    signal = np.zeros((1, 4 * RATE))
    signal[0, [100, 300, 500, 700]] = 1
    annotated = np.array([100.0, 300, 700])
    offsets = {"p_on": -45, "p_peak": -35, "p_off": -25, "qrs_on": -10, "r_peak": 0}
    offsets |= {"qrs_off": 10, "t_on": 40, "t_peak": 60, "t_off": 80}
    regions = regions_of({name: annotated + by for name, by in offsets.items()}, signal)
    expected = [Region.P, Region.QRS, Region.T, Region.TP, Region.UNKNOWN]
    assert regions[[65, 100, 160, 220, 500]].tolist() == expected


@pytest.mark.parametrize(("leads", "cells"), [(1, 1), (2, 36), (3, 73)])
def test_the_numpy_network_computes_what_the_torch_one_does(leads, cells, tmp_path):
    torch = pytest.importorskip("torch")
    from training import model

    torch.manual_seed(0)
    trained = model.Network()
    for parameter in trained.parameters():
        parameter.data = (parameter.data + 0.02 * torch.randn_like(parameter)).half().float()
    trained.export(tmp_path / "weights.npz")
    signal = torch.randn(leads, 64 * cells)
    expected = trained(signal, [(1, leads)])[0].detach().numpy()
    tracks = Network(tmp_path / "weights.npz")(signal.numpy(), np.ones((leads, cells), bool))
    computed = np.vstack([tracks.waves, tracks.beat, tracks.ventricular, tracks.readable])
    np.testing.assert_allclose(computed, expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(("leads", "cells"), [(1, 1), (3, 41)])
def test_the_numpy_screening_network_computes_what_the_torch_one_does(leads, cells, tmp_path):
    torch = pytest.importorskip("torch")
    from training.screening import model

    torch.manual_seed(0)
    trained = model.ScreeningNetwork(outputs=4)
    for parameter in trained.parameters():
        parameter.data = (parameter.data + 0.02 * torch.randn_like(parameter)).half().float()
    trained.export(tmp_path / "weights.npz")
    signal, sizes = torch.randn(leads, 64 * cells), torch.randn(leads, cells)
    rhythms, artefact = trained(signal, sizes, [(1, leads)])
    network = ScreeningNetwork(tmp_path / "weights.npz")
    computed = np.vstack(network(signal.numpy(), sizes.numpy(), np.ones((leads, cells), bool)))
    expected = torch.vstack([rhythms[0].T, artefact]).detach().numpy()
    np.testing.assert_allclose(computed, expected, atol=1e-4 * np.abs(expected).max())


def test_the_numpy_twelve_lead_networks_compute_what_the_torch_ones_do(tmp_path):
    torch = pytest.importorskip("torch")
    from training.model import Exportable
    from training.resting import model

    torch.manual_seed(0)
    for kind, read, shapes in (
        (model.BeatNetwork, read_beat, [(96, 12), (48,), (12,)]),
        (model.StripNetwork, read_strip, [(1000, 17)]),
    ):
        ensemble, path = Exportable(), tmp_path / f"{kind.__name__}.npz"
        for member in "01":
            ensemble.add_module(member, kind().half().float().eval())
        ensemble.export(path)
        given = [torch.randn(1, *shape) for shape in shapes]
        expected = sum(member(*given)[0] for member in ensemble.children()).detach() / 2
        computed = read(*(values[0].numpy() for values in given), path)
        np.testing.assert_allclose(list(computed.values()), expected, atol=1e-4)


def test_the_numpy_rhythm_network_computes_what_the_torch_one_does():
    torch = pytest.importorskip("torch")
    from training.rhythm import model

    torch.manual_seed(0)
    trained, leads, beats = (
        model.Network(9, 5, model.Recipe()),
        torch.randn(40, 2, 9),
        torch.randn(40, 5),
    )
    # Twice over, since torch rolls a lone passage round onto itself
    padded = trained(*(torch.cat([x, x]) for x in (leads, beats)), torch.arange(80) // 40)
    weights = {name: value.numpy() for name, value in trained.state_dict().items()}
    computed = read_sequence(
        weights, pool_leads(weights, Features(leads.numpy().T, beats.numpy().T))
    )
    np.testing.assert_allclose(computed, padded[:40].detach().numpy(), atol=1e-5)
