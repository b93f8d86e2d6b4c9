"""The colours, the typeface and the look of the controls, light and dark."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication

THEMES = ("system", "light", "dark")
_FOLDER = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Colours:
    """One theme. Colour has a meaning: `accent` is the sound, `good` is in tune, `off` is flat or sharp."""

    window: QColor
    card: QColor
    control: QColor
    grid: QColor
    line: QColor
    faint: QColor
    muted: QColor
    text: QColor
    accent: QColor
    good: QColor
    off: QColor
    alarm: QColor
    voices: tuple[QColor, ...]
    heat: tuple[QColor, ...]


def _theme(named: str, *, voices: str, heat: str) -> Colours:
    def parse(names: str) -> tuple[QColor, ...]:
        return tuple(QColor(f"#{name}") for name in names.split())

    return Colours(*parse(named), voices=parse(voices), heat=parse(heat))  # type: ignore[misc, arg-type]


DARK = _theme(
    # window card   control grid  line   faint  muted  text   accent good   off    alarm
    "0f1216 171b21 232932 21262e 353d49 5d6776 97a1b0 eef1f5 62b0ff 45d695 ffb84d ff6b6b",
    voices="62b0ff ff8fb8 f2d35b 57dcc9 b79bff ff9a5c 9be564 ff6b6b 7fe3ff e98bff c9b99b 8f9dff",
    heat="171b21 1a2c4c 24569a 4a9bea d6ecff",
)
LIGHT = _theme(
    "f0f2f5 ffffff e4e8ee eef0f4 ccd2db 98a1ae 5b6573 161b22 1668cc 0a8554 b35a00 cf2e2e",
    voices="1668cc c9347a 937000 00857a 7447d6 c9501a 3d7a08 c22b2b 087799 a82fc2 7a6545 3f4bb8",
    heat="ffffff dcebfb 8fbdf2 2f7bd8 0b2a5c",
)


def colours() -> Colours:
    """Return the theme in use."""
    return _in_use


_in_use = DARK


def apply(name: str) -> None:
    """Dress the whole application in one of `THEMES`."""
    global _in_use
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_light = application.styleHints().colorScheme() == Qt.ColorScheme.Light
    _in_use = LIGHT if name == "light" or (name == "system" and system_is_light) else DARK
    names = {field.name: getattr(_in_use, field.name) for field in fields(Colours)}
    values = {key: colour.name() for key, colour in names.items() if isinstance(colour, QColor)}
    sheet = Template((_FOLDER / "style.qss").read_text("utf-8")).substitute(
        values, icons=(_FOLDER / "icons").as_posix()
    )
    if not application.styleSheet():
        application.setStyle("Fusion")
        application.setFont(font(13))
        application.setWindowIcon(QIcon(str(_FOLDER / "icons" / "rtsinus.svg")))
    if sheet != application.styleSheet():
        application.setPalette(_palette(_in_use))
        application.setStyleSheet(sheet)


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(theme.control, theme.window)
    for colour, roles in (
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.card, (role.Base, role.AlternateBase, role.ToolTipBase, role.HighlightedText)),
        (theme.accent, (role.Highlight, role.Accent, role.Link)),
        (theme.faint, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, theme.faint)
    return palette


def font(size_px: float, *, bold: bool = False, figures: bool = False) -> QFont:
    """Return the typeface. With `figures`, all digits and signs have one width, so that numbers hold still."""
    return _font(max(1, round(size_px)), bold, figures)


@cache
def _font(size_px: int, bold: bool, figures: bool) -> QFont:
    _load_fonts()
    made = QFont("Rtsinus Figures" if figures else "Inter")  # PySide6 6.8 cannot ask Inter for its tabular figures
    made.setPixelSize(size_px)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    made.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    made.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return made


@cache
def _load_fonts() -> None:
    for path in (_FOLDER / "fonts").glob("*.ttf"):
        QFontDatabase.addApplicationFont(str(path))


def faded(colour: QColor, opacity: float) -> QColor:
    """Return a colour that lets some of the background through."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
