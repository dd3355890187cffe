import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cabinwatch.frames import Frames
from cabinwatch.radar.ring import RingBuffer


@given(st.lists(st.lists(st.integers(0, 20), max_size=5), max_size=8))
def test_it_keeps_the_newest_frames_and_counts_the_rest(rounds):
    ring = RingBuffer(8, 2)
    count = 0
    taken = []
    for sizes in rounds:
        first, overruns = count, 0
        for size in sizes:
            numbers = np.arange(count, count + size, dtype=np.uint32)
            overruns += ring.put(Frames(numbers, np.outer(numbers, [1, 1j]).astype(np.complex64)))
            count += size
        taken.append((ring.take(), list(range(first, count))[-8:]))
        assert overruns == max(0, count - first - 8)
    for frames, expected in taken:  # Checked last: later frames must not alter earlier copies.
        assert frames.counters.tolist() == frames.samples[:, 1].imag.tolist() == expected
