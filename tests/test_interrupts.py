import signal
import threading
import weakref

import pytest

from rtsinus import interrupts


class Stop(BaseException):
    pass


def stop(*_):
    raise Stop


def send():
    signal.raise_signal(signal.SIGTERM)


@pytest.fixture(autouse=True)
def handler():
    usual = signal.signal(signal.SIGTERM, stop)
    yield
    signal.signal(signal.SIGTERM, usual)


def test_an_exception_waits_for_the_end_of_the_outermost_block_and_the_handler_is_given_back():
    steps = []
    with pytest.raises(Stop), interrupts.held():
        with interrupts.held():
            send()
        steps.append("after the inner block")
    assert steps and signal.getsignal(signal.SIGTERM) is stop


def test_it_comes_at_a_check_and_only_once():
    with interrupts.held():
        send()
        with pytest.raises(Stop):
            interrupts.check()
        interrupts.check()


def test_it_breaks_into_an_allowed_wait_but_a_second_spares_the_tidying_up():
    steps = []
    with pytest.raises(Stop), interrupts.held():
        try:
            with interrupts.allowed():
                send()
                steps.append("waited on")
        finally:
            send()
            steps.append("tidied")
    assert steps == ["tidied"]


def test_someone_who_insists_is_obeyed_at_once(monkeypatch):
    with interrupts.held():
        send()
        monkeypatch.setattr(interrupts, "INSIST_S", -1)
        with pytest.raises(Stop):
            send()


def test_a_handler_that_raises_nothing_is_not_delayed():
    heard = []
    signal.signal(signal.SIGTERM, lambda *_: heard.append(1))
    with interrupts.held():
        send()
        assert heard


def test_another_thread_never_gets_the_exception():
    def work():
        with interrupts.held(), interrupts.allowed():
            interrupts.check()
        steps.append("done")

    steps = []
    with pytest.raises(Stop), interrupts.held():
        send()
        (thread := threading.Thread(target=work)).start()
        thread.join()
    assert steps


def test_a_held_exception_keeps_nothing_of_the_interrupted_code_alive():
    def make():
        made = threading.Event()
        send()
        return weakref.ref(made)

    with pytest.raises(Stop) as caught, interrupts.held():
        reference = make()
    assert caught.value and reference() is None
