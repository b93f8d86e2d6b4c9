"""The real command, on a real X server and through real PortAudio."""

import csv
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import soundfile
from PySide6.QtGui import QImage

from rtsinus import analyze
from tests.commands import PATIENCE_S, ROOT
from tests.gui.user import number
from tests.melodies import held, sung, write_midi
from tests.signals import RATE, cents, midi_hz, noise, times, tone

# The command itself, with one addition: it reports what its window shows, and takes orders for the keyboard.
WATCHED = """
import json, queue, sys, threading
from rtsinus.cli.main import main
from rtsinus.gui import application

def run_window(qt, window, *rest, usual=application.run_window):
    from PySide6.QtCore import QTimer
    from PySide6.QtTest import QTest
    from tests.gui.user import User, rows_of

    user, orders, done = User(None, None), queue.SimpleQueue(), []
    user.window, user.activate = window, lambda _: None
    threading.Thread(target=lambda: [orders.put(line) for line in sys.stdin], daemon=True).start()

    def report():
        if not orders.empty():
            exec(orders.get(), {"user": user, "window": window, "QTest": QTest, "view": window.grid.spectrum})
            done.append(None)
        shown = window.card.readout.shown
        state = {"note": shown.note, "error_hz": shown.error_hz, "sounding": shown.sounding, "now_s": window.feed.now_s}
        state |= {"banner": window.banner.label.text(), "status": window.status.text(), "input": window.feed.input.kind}
        state |= {"tone": window.card.tone_state.text(), "worker": window.feed.sound.worker.status.name}
        state |= {"part": window.feed.timeline.player.part, "views": window.grid.open_names}
        if window.workspaces.name == "spectrum":
            view = window.grid.spectrum
            state |= {"peaks": rows_of(view.peak_list.table), "averaged_s": view.analyser.average.span_s}
            state |= {"legend": view.plot.legend, "caption": view.caption.text()}
        if timeline := window.grid.timeline:
            taken = timeline.timeline
            state |= {"recording": bool(taken.recorder), "selection": taken.player.selection, "view": timeline.view_s}
            state |= {"marks": rows_of(timeline.notes.table)[:9], "notes": len(taken.notes), "orders": len(done)}
            state |= {"late_s": taken.marks["late_s"][:9].tolist()}
        print(json.dumps(state), flush=True)

    timer = QTimer(interval=50)
    timer.timeout.connect(report)
    timer.start()
    usual(qt, window, *rest)

application.run_window = run_window
sys.exit(main(sys.argv[1:]))
"""
NO_SCREEN = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")


@pytest.fixture(scope="module")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    words = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


class Watched(subprocess.Popen):
    def until(self, is_true):
        patience = 600  # reports, so half a minute at least
        for line in self.stdout:
            if is_true(state := json.loads(line)):
                return state
            patience -= state["worker"] != "COMPILING"
            assert patience, line
        pytest.fail("the window closed")

    def order(self, code):
        print(code, file=self.stdin, flush=True)


@pytest.fixture
def watch(display, sound_server):
    started = []

    def start(*words):
        environment = without_screen(sound_server.environment) | {"DISPLAY": display}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        started.append(Watched([sys.executable, "-c", WATCHED, *map(str, words)], cwd=ROOT, env=environment, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def recording(tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(441, 1.5), RATE)
    return tmp_path / "a.wav"


def without_screen(environment):
    return {key: value for key, value in environment.items() if key not in NO_SCREEN}


def listen(sound_server, seconds):
    """Return what the loudspeaker plays from when it next makes a sound, at 8 kHz."""
    words = ["parec", "-d", "stage.monitor", "--format=float32le", "--channels=1", "--rate=8000", "--latency-msec=50"]
    with subprocess.Popen(words, env=sound_server.environment, stdout=subprocess.PIPE) as ear:
        blocks = (np.frombuffer(ear.stdout.read(4 * 800), np.float32) for _ in range(10 * PATIENCE_S))
        heard = list(itertools.islice(itertools.dropwhile(lambda block: block.std() < 1e-3, blocks), 10 * seconds))
        ear.kill()
    return np.concatenate(heard)


def reads(note, error_hz):
    return lambda state: state["sounding"] and (state["note"], state["error_hz"]) == (note, error_hz)


def test_it_tunes_from_the_microphone_and_survives_a_pulled_plug(sound_server, watch, config_folder):
    sound_server.play(np.tile(tone(82.0, 1), PATIENCE_S))
    window = watch()
    window.until(reads("E2", "−0.41"))
    sound_server.unplug()
    window.until(lambda state: "waiting" in state["banner"].lower() and not state["sounding"])
    sound_server.plug()
    assert "lost" in window.until(lambda state: reads("E2", "−0.41")(state) and state["status"])["status"]
    window.order("user.pick(window.toolbar.channel, 'Channel 2')")
    window.until(lambda state: reads("E2", "−0.41")(state) and not state["status"])
    window.send_signal(signal.SIGINT)
    assert window.wait(PATIENCE_S) == 0
    saved = tomllib.loads((config_folder / "settings.toml").read_text())
    assert saved["window"] == {"device": "default", "host": "ALSA", "channel": 2}


def test_with_no_microphone_it_plays_the_demo_until_one_is_found(sound_server, watch, config_folder):
    (config_folder / "settings.toml").write_text('version = 1\n[window]\ndevice = "Gone"\n')
    window = watch()
    assert window.until(lambda state: "demo" in state["banner"] and "Gone" in state["banner"])["input"] == "demo"
    sound_server.play(np.tile(tone(441, 1), PATIENCE_S))
    window.order("user.pick(window.toolbar.input, 'Look for')")
    assert window.until(reads("A4", "+1.00"))["input"] == "microphone"
    window.order("user.pick(window.toolbar.input, 'Demo')")
    window.until(lambda state: state["input"] == "demo")
    window.order("user.pick(window.toolbar.input, 'System')")
    window.until(reads("A4", "+1.00"))


def test_the_reference_tone_is_not_taken_for_the_player(sound_server, watch):
    sound_server.play(np.zeros(RATE))  # its microphone hears its loudspeaker
    window = watch("--note", "A3")
    window.until(lambda state: state["now_s"] > 0.5)
    window.order("user.click(window.card.tone)")
    window.until(lambda state: state["tone"] == "Playing A3")
    assert not window.until(lambda state: state["note"] or state["tone"] == "Your turn")["note"]
    window.order("user.choose('Steady tone, for headphones')")
    window.until(reads("A3", "0.00"))


def test_a_presets_flag_opens_its_view_for_that_run_alone(watch):
    window = watch("--preset", "piano")
    assert window.until(lambda state: state["views"])["views"] == ["piano"]
    assert watch().until(lambda state: state["views"])["views"] == ["spectrum"]


def test_the_drone_is_not_read_and_a_player_over_it_is(sound_server, watch):
    sound_server.play(np.zeros(RATE))
    window = watch()
    start_s = window.until(lambda state: state["now_s"] > 0.5)["now_s"]
    window.order("user.choose('Drone')")
    assert not window.until(lambda state: state["note"] or state["now_s"] > start_s + 5)["note"]
    assert listen(sound_server, 1).std() > 0.03
    player = sound_server.add(tone(midi_hz(61), 60))
    window.until(reads("C♯4", "0.00"))
    player.kill()
    player.wait()


@pytest.mark.parametrize(
    ("part", "least_db", "most_db"), [("original", -1, 1), ("sinusoids", -1, 1), ("residual", -30, -20)]
)
def test_each_part_of_a_file_is_played_at_its_level(sound_server, watch, tmp_path, part, least_db, most_db):
    noise = 0.012 * np.random.default_rng(0).standard_normal(PATIENCE_S * 8000)
    soundfile.write(tmp_path / "a.wav", np.tile(tone(440, 1, [0.3], rate=8000), PATIENCE_S) + noise, 8000)
    sound_server.play(np.zeros(RATE))
    window = watch(tmp_path / "a.wav")
    window.until(lambda state: state["note"] == "A4")
    if part != "original":  # which is heard unasked
        window.order(f"user.pick(window.transport.part, 'Hear {part}')")
        window.until(lambda state: state["part"] == part)
        listen(sound_server, 1)  # what was already on its way
    heard = listen(sound_server, 1).reshape(10, -1).std(axis=1)
    assert least_db < 20 * np.log10(np.median(heard) / (0.3 / np.sqrt(2))) < most_db


def test_a_voice_that_is_muted_while_it_plays_falls_20_db_under_the_other(sound_server, watch, tmp_path):
    duet = tone(196, 1, [0.2, 0.1, 0.05], rate=8000) + tone(277, 1, [0.1, 0.05, 0.03], rate=8000)
    soundfile.write(tmp_path / "a.wav", np.tile(duet, PATIENCE_S), 8000)
    sound_server.play(np.zeros(RATE))
    window = watch(tmp_path / "a.wav", "--voices", "2")
    window.until(lambda state: state["note"] == "G3")
    window.order("user.pick(window.transport.part, 'Mute voice 1')")
    chosen_s = window.until(lambda state: state["part"] == "mute voice 1")["now_s"]
    window.until(lambda state: state["now_s"] > chosen_s + 2)
    levels = np.abs(np.fft.rfft(listen(sound_server, 1) * np.hanning(8000)))
    assert levels[190:203].max() < levels[270:284].max() / 10


WHINE_HZ = 9135.9
BY_MOUSE = {
    "open": "user.click_tab(window.workspaces.tabs, 'Spectrum')",
    "average": "user.click_through(view.averaging, '10 s average')",
    "store": "user.click(view.storing)",
    "restart": "user.click(view.restarting)",
    "compare": "user.click(view.traces.difference); user.click_tab(view.panel.tabBar(), 'Peaks')",
    "point": f"user.point(view.plot, {WHINE_HZ + 50})",
    "picture": "user.click_through(window.menus.bar, 'File', 'Save a picture…')",
    "curve": "user.click_through(window.menus.bar, 'Measure', 'Save the curve…')",
}
BY_KEYBOARD = {
    "open": "user.press('Ctrl+2')",
    "average": "user.tab_to(view.averaging); user.press_through('Space', '10 s average')",
    "store": "user.press('S')",
    "restart": "user.press('Backspace')",
    "compare": "user.press('D'); user.tab_to(view.panel.tabBar()); user.press('Left'); user.press('Left')",
    "point": "user.press('Shift+P')",
    "picture": "user.press('Ctrl+S')",
    "curve": "user.press('Ctrl+Shift+S')",
}


@pytest.mark.parametrize("steps", [BY_MOUSE, BY_KEYBOARD], ids=["mouse", "keyboard"])
def test_a_whine_is_found_within_0_5_hz_and_its_cure_measured_within_2_db(sound_server, watch, tmp_path, steps):
    def near_whine(state):
        return [[*map(number, row[::3])] for row in state.get("peaks", []) if abs(float(row[0]) - WHINE_HZ) < 0.5]

    sound_server.play(noise(120, 0.02) + np.tile(tone(100, 1, [0.01, 0.005]), 120))
    noise_db = 20 * np.log10(2 * 0.02 * np.sqrt(1.5 / (0.2 * RATE)))  # in a bin of the usual window
    with sound_server.add(tone(WHINE_HZ, 120, [10 ** ((noise_db + 15) / 20)])) as whine:
        try:
            window = watch()
            window.order("window.activateWindow()")  # as a window manager would
            window.until(lambda state: state["now_s"] > 2)
            for step in ("open", "average", "restart"):
                window.order(steps[step])
            found = window.until(lambda state: state.get("averaged_s", 0) > 5)
            assert [float(row[0]) for row in found["peaks"]] == pytest.approx([100, 200, WHINE_HZ], abs=0.5)
            window.order(steps["store"])
            stored_s = window.until(lambda state: state["legend"])["now_s"]
        finally:
            whine.kill()
    window.until(lambda state: state["now_s"] > stored_s + 2)
    window.order(steps["restart"])
    window.until(lambda state: state["averaged_s"] < 4)
    window.order(steps["compare"])
    cured = window.until(lambda state: state["averaged_s"] > 6 and "Difference" in state["legend"][0][0])
    assert near_whine(cured) == [[pytest.approx(WHINE_HZ, abs=0.5), pytest.approx(-15, abs=2)]]
    window.order(steps["point"])
    caption = window.until(lambda state: state["caption"].startswith("913"))["caption"]
    assert number(caption.split("   ")[-1]) == pytest.approx(-15, abs=2)
    for step, name in (("picture", "cure.png"), ("curve", "cure.csv")):
        window.order(f"user.will_name({str(tmp_path / name)!r}); {steps[step]}")
        window.until(lambda state, name=name: name in state["banner"])
        window.order("window.activateWindow()")
    assert QImage(tmp_path / "cure.png").width() > 1000
    rows = csv.DictReader((tmp_path / "cure.csv").read_text().splitlines())
    deepest = min(rows, key=lambda row: float(row["difference_db"]))
    assert float(deepest["frequency_hz"]) == pytest.approx(WHINE_HZ, abs=5)
    assert float(deepest["difference_db"]) == pytest.approx(-15, abs=2.5)


def test_a_microphones_response_is_taken_out_within_0_2_db(sound_server, watch, tmp_path):
    (tmp_path / "mic.txt").write_text('"Sens Factor =-1dB"\n20\t0\n3000\t0\n4000\t5\n20000\t5\n')
    sound_server.play(np.tile(tone(5000, 1, [0.1]), PATIENCE_S))
    window = watch("--workspace", "Spectrum", "--mic-calibration", tmp_path / "mic.txt")
    state = window.until(lambda state: state["now_s"] > 6 and state["peaks"])
    assert max(number(row[1]) for row in state["peaks"]) == pytest.approx(-25, abs=0.2)


@pytest.mark.parametrize("content", ["words", None])
def test_a_bad_response_gets_one_line(launch, recording, tmp_path, content):
    if content:
        (tmp_path / "mic.txt").write_text(content)
    command = launch(recording, "--mic-calibration", tmp_path / "mic.txt")
    assert command.finish() == 1
    [line] = command.messages.splitlines()
    assert "mic.txt" in line


def test_a_duration_closes_the_window(launch, recording):
    command = launch(recording, "--duration", "0.3")
    assert command.finish() == 0
    assert "Traceback" not in command.messages


@linux_only
def test_with_no_screen_it_prints_readings(launch, recording):
    command = launch(recording, env=without_screen(os.environ), stdout=subprocess.PIPE)
    assert b"A4" in command.stdout.read()
    assert command.finish() == 0
    assert "no screen" in command.messages


def test_a_broken_platform_plugin_gets_one_line(launch, recording):
    command = launch(recording, env=os.environ | {"QT_QPA_PLATFORM": "no-such-plugin"})
    assert command.finish() == 1
    [line] = command.messages.splitlines()
    assert "no-such-plugin" in line
    assert "rtsinus tune" in line


@pytest.mark.parametrize(("name", "content"), [("empty.csv", ""), ("text.wav", "words"), ("missing.flac", None)])
def test_a_bad_file_gets_one_line(launch, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_text(content)
    command = launch(tmp_path / name)
    assert command.finish() == 1
    [line] = command.messages.splitlines()
    assert name in line


def test_a_take_is_recorded_against_a_melody_and_its_flattest_note_looped_and_reported(sound_server, watch, tmp_path):
    melody, errors_cents = [60, 62, 64, 65, 67, 64], [0, 15, -35, 0, -10, 20]
    vibrato = 0.2 * np.sin(2 * np.pi * 5.5 * times(3.6))
    take = sung(held(np.add(melody, np.divide(errors_cents, 100)), 0.6) + vibrato)
    sound_server.play(noise(PATIENCE_S, 1e-4))
    window = watch("--against", write_midi(tmp_path / "song.mid", [midi + 12 for midi in melody], 0.6))
    window.until(lambda state: state["worker"] == "RUNNING")
    window.order(f"user.will_name({str(tmp_path / 'take')!r}); user.click(window.transport.record)")
    window.until(lambda state: state["recording"])
    widths_s = []
    with sound_server.add(take) as singer:
        for step in itertools.count():
            window.order(f"QTest.keyClick(window.grid.timeline.pitch, {'+-'[step % 2]!r})")
            state = window.until(lambda state, step=step: state["orders"] == step + 2)
            widths_s.append(np.ptp(state["view"]))
            if singer.poll() is not None:
                break
    assert widths_s[:2] == pytest.approx([8, 12])
    window.until(lambda later: later["now_s"] > state["now_s"] + 1.5)
    window.order("user.click(window.transport.record)")
    window.until(lambda state: not state["recording"] and len(state["marks"]) == 6 and state["marks"][0][2] != "missed")
    window.order("user.click_through(window.grid.timeline.notes.ordering, 'Flattest first')")
    window.order(
        "window.activateWindow(); user.click_through(window.menus.bar, 'Timeline', 'Go down the list of worst notes')"
    )
    state = window.until(lambda state: state["selection"] and np.ptp(state["selection"]) < 1 and state["note"] == "E4")
    assert state["marks"][0][1] == "E4" and not state["status"]  # where lost samples would be counted

    window.order("user.click(window.transport.loop)")
    heard = listen(sound_server, 3)
    pitches_hz = analyze(heard, 8000).pitch.f0_hz
    assert np.isfinite(pitches_hz).mean() > 0.7
    assert cents(np.nanmedian(pitches_hz), midi_hz(64)) == pytest.approx(-35, abs=8)

    window.order(f"user.will_name({str(tmp_path / 'report')!r}); user.click(window.grid.timeline.notes.save)")
    window.until(lambda state: "report.csv" in state["banner"])
    with (tmp_path / "report.csv").open() as file:
        assert [float(row["error_cents"]) for row in csv.DictReader(file)] == pytest.approx(errors_cents, abs=4)
    recorded, rate_hz = soundfile.read(tmp_path / "take.flac")
    loud = np.flatnonzero(np.abs(recorded) > 0.1)
    assert (loud[-1] - loud[0]) / rate_hz == pytest.approx(3.6, abs=0.01)


def test_a_phrase_of_a_three_minute_file_is_found_zoomed_to_and_exported(sound_server, watch, tmp_path):
    bars = [[72, 76, 79, 76] if bar == 50 else [60, 62, 64, 62] for bar in range(90)]
    sound = np.concatenate([tone(midi_hz(midi), 0.5, rate=8000) for bar in bars for midi in bar])
    soundfile.write(tmp_path / "long.flac", sound, 8000)
    window = watch(tmp_path / "long.flac", "--workspace", "timeline")
    assert window.until(lambda state: state["notes"] == 360)["view"] == [0, 180]
    for from_s, to_s in ((97, 105), (100, 102)):
        window.order(
            f"user.drag(window.grid.timeline.pitch, {from_s}, {to_s}); user.choose('Zoom to the selection, or out')"
        )
        state = window.until(lambda state, to_s=to_s: abs(state["view"][1] - to_s) < 1.2)
    start_s, end_s = state["selection"]
    assert (start_s, end_s) == pytest.approx((100, 102), abs=0.02)
    for name in ("phrase.wav", "phrase.txt"):
        window.order(f"user.will_name({str(tmp_path / name)!r}); user.choose('Export the selection…')")
        window.until(lambda state, name=name: name in state["banner"])
    assert soundfile.read(tmp_path / "phrase.wav")[0] == pytest.approx(
        sound[round(8000 * start_s) : round(8000 * end_s)], abs=1e-4
    )
    labels = [line.split() for line in (tmp_path / "phrase.txt").read_text().splitlines()]
    assert [label[2] for label in labels] == ["C5", "E5", "G5", "E5"]
    assert [float(label[0]) for label in labels] == pytest.approx([100, 100.5, 101, 101.5], abs=0.04)


def test_the_guide_is_heard_within_3_cents_and_300_ms_of_its_melody(sound_server, watch, tmp_path):
    sound_server.play(noise(PATIENCE_S, 1e-4))  # its microphone hears its loudspeaker
    window = watch("--against", write_midi(tmp_path / "song.mid", [60, 64, 67], 1.0))
    window.until(lambda state: state["worker"] == "RUNNING" and state["now_s"] > 1)
    window.order("user.click(window.grid.timeline.comparing.guide)")
    state = window.until(lambda state: len(state["late_s"]) == 3 and np.isfinite(state["late_s"]).all())
    assert [number(row[2]) for row in state["marks"]] == pytest.approx([0, 0, 0], abs=3)
    assert state["late_s"] == pytest.approx([0, 0, 0], abs=0.3)


def test_it_opens_from_a_start_and_refuses_one_past_the_end_or_a_missing_melody(watch, recording, launch, display):
    window = watch(recording, "--workspace", "timeline", "--start", "0.5")
    assert window.until(lambda state: state["notes"] and state["now_s"])["view"] == [0.5, 1.5]
    for words, message in ((["--start", "9"], "ends at 1.50 s"), (["--against", "gone.mid"], "gone.mid: No such file")):
        refused = launch(recording, *words, env=without_screen(os.environ) | {"DISPLAY": display})
        assert refused.finish() == 1 and message in refused.messages and "Traceback" not in refused.messages
