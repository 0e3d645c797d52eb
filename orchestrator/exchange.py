"""What passes between FMUs: mixing, and the prediction of recycles. All of it works on one reused buffer.

A stream is an array of places in the buffer, with the flow first.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Places = NDArray[np.intp]


class Mixer:
    def __init__(self, buffer: Array, streams: Sequence[Sequence[int]], first_place: int) -> None:
        self.buffer = buffer
        self.places = np.array(streams, dtype=np.intp)
        self.parts = np.empty(self.places.shape)
        self.flows = self.parts[:, 0]
        self.mixed = buffer[first_place : first_place + self.places.shape[1]]

    def __call__(self) -> None:
        self.buffer.take(self.places, None, self.parts, "clip")
        flow = sum(self.flows.tolist())
        self.flows.dot(self.parts, self.mixed)
        self.mixed *= 1 / flow if flow > 1e-20 else 0.0
        self.mixed[0] = flow


class Recycles:
    """Feeds torn links with the last two mean loads extrapolated, plus whatever earlier predictions missed.

    What has left one unit and not yet entered the next is `owed`, so nothing is lost and no unit is rolled back.
    """

    def __init__(self, buffer: Array, streams: Sequence[Sequence[int]], first_place: int) -> None:
        self.buffer = buffer
        sizes = np.array([len(stream) for stream in streams], dtype=np.intp)
        self.places = np.array([place for stream in streams for place in stream], dtype=np.intp)
        self.flows = np.cumsum(sizes) - sizes
        self.flow_of = np.repeat(self.flows, sizes)
        self.predicted = buffer[first_place : first_place + len(self.places)]
        self.owed, self.sent, self.last = (np.zeros(len(self.places)) for _ in range(3))

    def _loads(self) -> Array:
        values = self.buffer.take(self.places)
        weights = values.take(self.flow_of)
        weights[self.flows] = 1
        return values * weights

    def hold(self) -> None:
        """Predict no change. For the start, when there is no history."""
        self.last = self.sent = self._loads()
        self.predicted[:] = self.buffer.take(self.places)

    def predict(self) -> None:
        """Call after each step."""
        loads = self._loads()
        self.owed += loads - self.sent
        # No load goes below zero, unless the unit's own does, as ASM1's alkalinity can.
        sent = np.maximum(2 * loads - self.last + self.owed, np.minimum(loads, 0))
        flows = sent.take(self.flow_of)
        if not flows.min(initial=1) > 1e-12:
            dry = ~(flows > 1e-12)
            sent[dry], flows[dry] = 0, 1
        flows[self.flows] = 1
        np.divide(sent, flows, self.predicted)
        self.last, self.sent = loads, sent
