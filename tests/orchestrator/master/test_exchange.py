import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outgas_orchestrator.master.loop import Recycles, integers, library, mixing, pointer

amounts = st.floats(0, 1e5) | st.just(0.0)


@given(st.lists(st.tuples(amounts, amounts), min_size=2, max_size=5))
def test_a_mixer_conserves_water_and_load(streams):
    buffer = np.append(np.ravel(streams), [0, 0])
    places = [[2 * i, 2 * i + 1] for i in range(len(streams))]
    library().mix(pointer(buffer), integers(mixing(places, len(buffer) - 2)))
    assert buffer[-2] == pytest.approx(sum(Q for Q, _ in streams))
    assert buffer[-2] * buffer[-1] == pytest.approx(sum(Q * c for Q, c in streams), rel=1e-12, abs=1e-9)


@given(st.lists(st.tuples(amounts, amounts), min_size=2, max_size=30))
def test_a_recycle_delivers_what_it_was_given_and_never_a_negative_load(steps):
    buffer = np.array([*steps[0], 0, 0])
    recycles = Recycles.of([[0, 1]], buffer[2:])
    library().predict(pointer(buffer), recycles, True)
    left, entered = np.zeros(2), np.zeros(2)
    for Q, c in steps[1:]:
        assert (buffer[2:] >= 0).all()
        entered += buffer[2], buffer[2] * buffer[3]
        buffer[:2] = Q, c
        left += Q, Q * c
        library().predict(pointer(buffer), recycles, False)
    assert entered + recycles.owed[:2] == pytest.approx(left, rel=1e-9, abs=1e-4)


def test_a_load_that_rises_steadily_is_predicted_exactly():
    buffer = np.array([10.0, 1.0, 0, 0])
    recycles = Recycles.of([[0, 1]], buffer[2:])
    library().predict(pointer(buffer), recycles, True)
    for c in range(2, 7):
        buffer[1] = c
        library().predict(pointer(buffer), recycles, False)
    assert buffer[2:].tolist() == [10, 7]
    assert recycles.owed[:2] == [0, 0]


def test_a_structure_keeps_its_arrays_alive():
    predicted = np.zeros(2)
    watcher = weakref.ref(predicted)
    recycles = Recycles.of([[0, 1]], predicted)
    del predicted
    assert watcher() is not None and recycles.predicted[1] == 0


@given(st.lists(st.tuples(amounts, amounts), min_size=2, max_size=30))
def test_sharpening_keeps_every_load_and_its_sign(steps):
    last, owed, left, entered = np.zeros(2), np.zeros(2), 0.0, 0.0
    for i, (Q, c) in enumerate(steps):
        stream = np.array([Q, c])
        library().sharpen(pointer(stream), pointer(last), pointer(owed), 2, i == 0)
        assert stream[0] == Q and stream[1] >= 0
        left, entered = left + Q * c, entered + Q * stream[1]
    assert entered + owed[1] == pytest.approx(left, rel=1e-9, abs=1e-4)
