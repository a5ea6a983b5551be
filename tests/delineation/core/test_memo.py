import numpy as np

from delineation.core import memo


def test_an_answer_is_forgotten_once_it_has_long_been_unused(monkeypatch):
    computed = []

    @memo.remembered
    def doubled(values):
        computed.append(values[0])
        return 2 * values

    for now_s, asked in ((0, [1, 2]), (100, [2]), (150, [1, 2])):
        monkeypatch.setattr(memo, "monotonic", lambda now_s=now_s: now_s)
        memo.forget(unused_s=120)
        assert [doubled(np.array([value]))[0] for value in asked] == [2 * value for value in asked]
    assert computed == [1, 2, 1]
