import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtsinus.audio.devices.ring import History, Ring
from rtsinus.audio.source import Gap


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(0, 25)), max_size=40))
def test_every_sample_is_delivered_in_its_place_or_counted_as_lost(steps):
    ring, sent, received = Ring(50, 1), 0, 0

    def take(most):
        nonlocal received
        taken = ring.take(most)
        if isinstance(taken, Gap):
            received += taken.sample_count
        else:
            assert taken[:, 0].tolist() == list(range(received, received + len(taken)))
            received += len(taken)

    for written, most in [*steps, *[(1, 50)] * 90]:
        ring.write(np.arange(sent, sent + written, dtype=np.float32)[:, None])
        sent += written
        take(most)
        assert ring.backlog == sent - received
    while ring.backlog:
        take(50)
    assert received == sent


def test_a_full_ring_keeps_the_old_samples_and_reports_the_new_as_a_gap():
    ring = Ring(10, 2)
    for _ in range(4):
        ring.write(np.ones((4, 2), np.float32))
    assert ring.take(100).shape == (8, 2)
    ring.write(np.ones((3, 2), np.float32))
    assert ring.take(100).sample_count == 8
    assert len(ring.take(100)) == 3


def test_a_peek_gives_only_what_is_new_and_takes_nothing():
    ring, samples = Ring(10, 2), np.arange(28, dtype=np.float32).reshape(14, 2)
    ring.write(samples[:6].tobytes())
    ring.take(4)
    assert (ring.peek().tolist(), len(ring.peek())) == (samples[4:6].tolist(), 0)
    ring.write(samples[6:].tobytes())
    assert (ring.peek().tolist(), ring.take(100).tolist()) == (samples[6:].tolist(), samples[4:].tolist())


@given(st.lists(st.integers(0, 40), max_size=12), st.integers(0, 40))
def test_the_history_gives_the_newest_samples_and_none_from_before_a_restart(lengths, wanted):
    history, start = History(25), 2**33
    history.add(np.full(7, -1, np.float32))
    history.restart(start)
    every = np.arange(sum(lengths), dtype=np.float32)
    for block in np.split(every, np.cumsum(lengths, dtype=int)):
        history.add(block)
    samples, end = history.newest(wanted)
    assert end == start + len(every)
    assert samples.tolist() == every[len(every) - min(wanted, 25, len(every)) :].tolist()
