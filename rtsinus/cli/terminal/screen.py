"""The tuner drawn in text. It fits 80 columns by 24 lines, and gives up its large letters on a smaller screen."""

import os

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from rtsinus.audio.stream.worker import COMPILING_NOTICE, Status
from rtsinus.cli.messages import say
from rtsinus.cli.terminal.keyboard import key_reader
from rtsinus.cli.terminal.lettering import large_lines
from rtsinus.cli.terminal.session import KEYS_HELP, STEPPING_KEYS_HELP, STRING_KEYS_HELP, Session
from rtsinus.compilation.progress import current_progress, shown_elsewhere
from rtsinus.config.files import printable
from rtsinus.jobs.signals import StopSignals
from rtsinus.jobs.tuner.range_advice import RangeAdvice
from rtsinus.jobs.tuner.strum import InlineStrum
from rtsinus.music.guides.guide import StringsGuide, Urgency
from rtsinus.music.readout import Verdict, format_signed, judge
from rtsinus.music.tuning import Tuning

REDRAW_S = 0.05
NEEDLE_CENTS = 50
_WIDEST = 79
_LINES_FOR_LARGE_NOTE = 21  # without those that list the keys
_METER_CELLS, _METER_RANGE_DB = 20, 70
_STRING_CELLS = 9
_STRUM_TEXT_CELLS = 32  # of a strum's line, what its name and its words take from its needle
_STYLES = {Verdict.FLAT: "bold cyan", Verdict.IN_TUNE: "bold green", Verdict.SHARP: "bold red"}
_URGENCIES = {Urgency.WAIT: "bold", Urgency.ACT: "bold", Urgency.DONE: "bold green", Urgency.STOP: "bold reverse red"}
_WORDS = {Verdict.FLAT: "▲ flat: tune up", Verdict.IN_TUNE: "● in tune", Verdict.SHARP: "▼ sharp: tune down"}


def show(session: Session) -> None:
    """Draw until the sound ends or q is pressed, and leave the last reading on the terminal."""
    console = Console(highlight=False)
    with (
        StopSignals() as signals,
        shown_elsewhere(),
        key_reader() as read_keys,
        Live(console=console, screen=True, auto_refresh=False) as live,
    ):
        drawn = None
        while not (signals.number or session.worker.wait(0) or "q" in (keys := read_keys(REDRAW_S).lower())):
            session.poll()
            for key in keys:
                session.press(key)
            if (lines := draw(session, *console.size)) != drawn:
                live.update(Group(*lines), refresh=True)
                drawn = lines
        session.silence(wait=True)
    session.poll()
    if session.tuner.reading:
        width = min(console.width, _WIDEST)
        console.print(Group(*_fit([_heading(session), *_main(session, width, is_large=False)], width)))
    elif unread := session.last_unread:
        console.print(Text(str(unread)))
    elif session.mute_warning:
        say(session.mute_warning)


def draw(session: Session, width: int, height: int) -> list[Text]:
    """Return the screen's lines."""
    width = min(width, _WIDEST)
    keys = [*_pack(STRING_KEYS_HELP if session.tuning.strings else STEPPING_KEYS_HELP, width), *_pack(KEYS_HELP, width)]
    is_large = height >= _LINES_FOR_LARGE_NOTE + len(keys)
    gap = [Text()] if is_large else []
    settings = session.setup.settings
    choices = f"{session.tuning.describe()} · {settings.response} response"
    if session.drone.playing:
        choices += " · drone"
    if settings.partial:
        choices += f" · partial {settings.partial}"
    if settings.sensitivity != "normal":
        choices += f" · {settings.sensitivity} sensitivity"
    top = [_heading(session), Text(choices, "dim"), *gap]
    middle = [*_main(session, width, is_large=is_large), *gap, _strings(session, width), *gap, _level(session)]
    notice = (Text(_notice(session, width), "yellow") or _prompt(session)).wrap(Console(), width)[:2]
    bottom = [*notice, *(Text() for _ in range(2 - len(notice))), *(Text(line, "dim") for line in keys)]
    return _fit([*top, *middle, *bottom], width)


def _pack(items: tuple[str, ...], width: int) -> list[str]:
    """Put items on as few lines as hold them whole."""
    lines: list[str] = []
    for item in items:
        if lines and len(joined := f"{lines[-1]}  {item}") <= width:
            lines[-1] = joined
        else:
            lines.append(item)
    return lines


def _fit(lines: list[Text], width: int) -> list[Text]:
    for line in lines:
        line.truncate(width, overflow="ellipsis")
        line.pad_left((width - line.cell_len) // 2)
    return lines


def _heading(session: Session) -> Text:
    source, preset = session.worker.source, session.setup.preset
    name = Text(printable(os.path.basename(source.name) if source.kind == "file" else source.name))
    if source.kind == "demo":
        name = Text(" DEMO: synthesised sound ", "reverse")
    return Text.assemble((f"{preset.title} · " if preset else "", "bold"), name)


def _main(session: Session, width: int, *, is_large: bool) -> list[Text]:
    if session.strum:
        return _strum(session.tuning, session.strum, width)
    if unread := session.unread:
        return _unread(unread, width, is_large=is_large)
    return _reading(session, width, is_large=is_large)


def _unread(unread: RangeAdvice, width: int, *, is_large: bool) -> list[Text]:
    """Return as many lines as a reading has, with words in place of the needle."""
    label = unread.note.label
    words = [*Text(f"{unread.limit}\n{unread.advice()}").wrap(Console(), width)[:4]]
    for line in words:
        line.rstrip()
    return [
        *(Text(line, "dim") for line in ([*large_lines(label), ""] if is_large else [])),
        Text(f"{label} is {unread.side} the range ({unread.frequency})", "bold yellow"),
        Text(),
        *words,
        *(Text() for _ in range(4 - len(words))),
    ]


def _reading(session: Session, width: int, *, is_large: bool) -> list[Text]:
    """Return the note, its error and the needle, or as many lines with a prompt."""
    tuner, figures = session.tuner, session.tuner.figures(monospace=True)
    if not (tuner.reading and tuner.verdict and figures):
        prompt = session.guide.prompt(tuner).action if session.guide else "play a note"
        above = [Text() for _ in range(3 if is_large else 0)]
        below = [Text() for _ in range(4 if is_large else 1)]
        return [*above, Text(prompt, "dim"), *below, *_scale(width), Text(), Text()]
    style = _STYLES[tuner.verdict] if tuner.sounding else "dim"
    target = tuner.reading.target
    name = target.label + ("" if target.degree is None else f" (step {target.degree})")
    detail = f"{figures.frequency_hz} ±{figures.sigma_hz} Hz   target {figures.target_hz} Hz"
    detail = "   ".join(filter(None, (session.aside, detail)))
    words = f"{_WORDS[tuner.verdict][0]} {session.turn.lower()}" if session.turn else _WORDS[tuner.verdict]
    return [
        *(Text(line, style) for line in ([*large_lines(target.label), ""] if is_large else [])),
        Text(f"{name:<5} {figures.error_hz} Hz  {figures.error_cents} cents   {words:<18}", style),
        _needle(" " * len(_scale(width)[0]), tuner.reading.error_cents, style),
        *_scale(width),
        Text(detail, "" if tuner.sounding else "dim"),
        Text("vibrato {:4.1f} Hz, ±{:3.0f} cents".format(*session.vibrato) if session.vibrato else ""),
    ]


def _scale(width: int) -> list[Text]:
    """Return a scale with a mark every ten cents, and its numbers if there is room for them."""
    step = max((width - 5) // 10, 1)
    marks = ("─" * (step - 1)).join("┼┼┼┼┼╋┼┼┼┼┼")
    numbers = (format_signed(cents, 0).center(step) for cents in range(-NEEDLE_CENTS, NEEDLE_CENTS + 1, 10))
    return [Text(marks, "dim"), Text("".join(numbers).strip() if step > 3 else "", "dim")]


def _needle(behind: str, cents: float, style: str) -> Text:
    cell = round(len(behind) // 2 * (1 + max(-1, min(cents / NEEDLE_CENTS, 1))))
    mark = "█" if abs(cents) <= NEEDLE_CENTS else "◀" if cents < 0 else "▶"
    return Text.assemble((behind[:cell], "dim"), (mark, style), (behind[cell + 1 :], "dim"))


def _strum(tuning: Tuning, strum: InlineStrum, width: int) -> list[Text]:
    """Return a small needle for each string."""
    marks = _scale(width - _STRUM_TEXT_CELLS)[0].plain
    lines = [Text("strum all the open strings", "dim"), Text()]
    for target, string in zip(tuning.string_targets, strum.readings, strict=True):
        if (cents := string.error_cents) is None:
            needle, words = Text(marks, "dim"), Text("hidden: pluck it alone" if string.state == "hidden" else "")
        else:
            verdict = judge(cents, tuning.in_tune_cents)
            needle = _needle(marks, cents, _STYLES[verdict])
            words = Text(f"{format_signed(cents, 0):>3} cents  {verdict}", _STYLES[verdict])
        words.align("left", 22)
        lines.append(Text.assemble(f"{target.label:<6}", needle, "  ", words))
    return [*lines, Text()]


def _strings(session: Session, width: int) -> Text:
    tuner, line = session.tuner, Text()
    for index, string in enumerate(tuner.tuning.string_targets):
        is_played = not session.strum and tuner.reading is not None and tuner.reading.target == string
        name = f"{string.label} {'✓' if index in tuner.ticked else '·'}"
        style = ("green " if index in tuner.ticked else "") + ("bold" if is_played else "")
        cells = min(_STRING_CELLS, width // len(tuner.tuning.strings))
        line.append((f"[{name}]" if is_played else name).center(cells), style)
    return line


def _level(session: Session) -> Text:
    meter, lost = session.worker.meter, session.worker.lost_samples
    cells = max(0, min(round(_METER_CELLS * (1 + meter.level_db / _METER_RANGE_DB)), _METER_CELLS))
    return Text.assemble(
        "level ",
        ("━" * cells, "green"),
        ("·" * (_METER_CELLS - cells), "dim"),
        f" {format_signed(meter.level_db, 0):>4} dB ",
        ("CLIP", "bold reverse red") if meter.clipping else "    ",
        (f" {lost} samples lost" if lost else "", "yellow"),
    )


def _prompt(session: Session) -> Text:
    """Return what a guide through the strings says."""
    if not isinstance(session.guide, StringsGuide):
        return Text()
    action, detail, urgency = session.guide.prompt(session.tuner)
    return Text.assemble((action, _URGENCIES[urgency]), f"{'.' * bool(detail)} {detail}")


def _notice(session: Session, width: int) -> str:
    if session.worker.status is Status.DEVICE_LOST:
        return Status.DEVICE_LOST.value
    if progress := current_progress():
        bar = "".join(part.text for part in Console(width=width, color_system=None).render_lines(progress)[0])
        return f"{bar}\nthis happens only once, and no sound is lost meanwhile"
    if session.worker.status is Status.COMPILING:
        return COMPILING_NOTICE
    if session.tone.playing:
        return "reference tone: " + ("now play" if session.tone.listening else "listen")
    return session.mute_warning or printable(session.notice)
