"""Choose the shortest window that tells partials apart and measures them to within a given bias.

To separate partials 5 Hz apart and 60 dB different in level, to within 0.1 Hz:

  rtsinus design --separation 5 --range 60 --bias 0.1
"""

import argparse
import json
import math
import shlex
from typing import Any

from rtsinus.cli.idle_flags import ignore_force
from rtsinus.cli.messages import say
from rtsinus.cli.options import positive_number
from rtsinus.config.presets import save_preset
from rtsinus.errors import SettingsError
from rtsinus.spectrum.design import design_window, inaudible_bias_hz
from rtsinus.tracking.resolution.bank import MIN_SAMPLES, plan_bank
from rtsinus.tracking.settings import (
    HIGHEST_RATE_HZ,
    LONGEST_WINDOW_S,
    LOWEST_RATE_HZ,
    SHORTEST_WINDOW_S,
    Settings,
    check_range,
)

JSON_VERSION = 1
MAX_RANGE_DB = 100  # the tracker's float32 transforms measure nothing much quieter
MIN_BIAS_HZ = 1e-5

_REPORT = """\
Partials {separation_hz:g} Hz and {range_db:g} dB apart, to within {bias_hz:.3g} Hz, sampled at {rate_hz:g} Hz

window          {window}
  main lobe     {main_lobe_bins:.2f} bins wide
  side lobes    {side_lobe_db:.1f} dB, the first at {separation_bins:.2f} bins
length          {length} samples, {window_ms:.1f} ms
  simple rule   {simple_length} samples, {simple_ms:.1f} ms
  tight rule    {tight_length} samples, {tight_ms:.1f} ms
  bias alone    {bias_length} samples, {bias_ms:.1f} ms
zero padding    {zero_padding:.2f} or more
FFT size        {fft_size}
delay           {delay_ms:.1f} ms
worst bias      {worst_bias_hz:.2g} Hz

Use it with: {flags}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `rtsinus design`."""
    add = parser.add_argument
    add(
        "--separation",
        type=positive_number,
        required=True,
        metavar="HZ",
        help="the least distance between partials; for one note, its lowest pitch",
    )
    add("--range", type=float, default=40.0, metavar="DB", help="how much their levels may differ (default: 40)")
    add(
        "--bias",
        type=_bias,
        metavar="HZ|inaudible",
        help="the most that a frequency may be off, noise apart (default: inaudible)",
    )
    add(
        "--frequency",
        type=positive_number,
        metavar="HZ",
        help="where the bias must be inaudible (default: where the ear is keenest)",
    )
    add("--isolated", action="store_true", help="only two or three partials are close, and far from 0 Hz")
    add("--rate", type=positive_number, default=48_000.0, metavar="HZ", help="the sample rate (default: 48000)")
    add("--window", metavar="NAME", help="a window such as hann or kaiser:9, or a family such as kaiser (default: any)")
    add("--json", action="store_true", help="print JSON instead of text")
    add("--save", metavar="NAME|FILE.toml", help="save the answer as a preset")
    add("--force", action="store_true", help="replace the preset if it exists")


def run(args: argparse.Namespace) -> int:
    """Design the window, save it if asked, and print it."""
    answer, settings = _answer(args)
    ignore_force(args, has_file=args.save)
    flags = (
        f"--window {settings.window} --window-ms {1000 * answer['window_s']:.8g} --max-bias {settings.max_bias_hz:g}"
    )
    if args.save is not None:
        say(f"saved {save_preset(args.save, settings, force=args.force)}")
        flags = f"--preset {shlex.quote(args.save)}"
    if args.json:
        print(json.dumps({"version": JSON_VERSION, **answer}, indent=2))
    else:
        lengths = {"window": "length", "simple": "simple_length", "tight": "tight_length", "bias": "bias_length"}
        times_ms = {f"{name}_ms": 1000 * answer[key] / args.rate for name, key in lengths.items()}
        print(_REPORT.format(**answer, **times_ms, delay_ms=1000 * answer["delay_s"], flags=flags))
    return 0


def _answer(args: argparse.Namespace) -> tuple[dict[str, Any], Settings]:
    check_range("--rate", args.rate, LOWEST_RATE_HZ, HIGHEST_RATE_HZ)
    check_range("--separation", args.separation, 1 / LONGEST_WINDOW_S, args.rate / 4)
    check_range("--range", abs(args.range), 0, MAX_RANGE_DB)
    if args.bias and args.frequency:
        raise SettingsError("--frequency says where a bias must be inaudible; leave out either it or --bias HZ")
    bias_hz = args.bias or inaudible_bias_hz(args.frequency)
    check_range("--bias", bias_hz, MIN_BIAS_HZ, HIGHEST_RATE_HZ)
    least_length = max(MIN_SAMPLES + 1, math.ceil(SHORTEST_WINDOW_S * args.rate) + 1)
    design = design_window(
        args.separation,
        abs(args.range),
        bias_hz,
        args.rate,
        window=args.window,
        isolated=args.isolated,
        least_length=least_length,
    )
    window_s = float(f"{design.length / args.rate:.8g}")
    if window_s > LONGEST_WINDOW_S:
        raise SettingsError(
            f"this needs a {design.window} window of {window_s:.3g} s, and the tracker's longest is "
            f"{LONGEST_WINDOW_S:g} s; ask for less, or use 'rtsinus fit', which needs far less time"
        )
    settings = Settings(window=design.window, window_s=window_s, max_bias_hz=design.max_bias_hz)
    asked = {
        "separation_hz": args.separation,
        "range_db": abs(args.range),
        "bias_hz": bias_hz,
        "isolated": args.isolated,
        "rate_hz": args.rate,
    }
    figures = design._asdict()
    shape = figures.pop("shape")._asdict()
    timing = {
        "window_s": window_s,
        "delay_s": window_s / 2,
        "fft_size": int(plan_bank(args.rate, settings).bank.fft_size),
    }
    return {**asked, **figures, **shape, **timing}, settings


def _bias(text: str) -> float | None:
    try:
        return None if text.lower() == "inaudible" else positive_number(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a bias in Hz, such as 0.1, nor 'inaudible'") from None
