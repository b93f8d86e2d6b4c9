"""List the inputs. Give --device a number or a part of a name from this list; * marks the default."""

import argparse

from rtsinus.audio.devices.listing import choose, list_inputs
from rtsinus.config.files import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command has no options."""


def run(args: argparse.Namespace) -> int:
    """Print a line for each input."""
    devices = list_inputs()
    default = choose(devices, None)
    width = max(len(device.host) for device in devices)
    print(f"  number  channels  rate_hz  {'host':<{width}}  name")
    for device in devices:
        figures = f"{device.number:>6}  {device.channel_count:>8}  {device.rate_hz:>7}"
        print(f"{'*' if device == default else ' '} {figures}  {device.host:<{width}}  {printable(device.name)}")
    return 0
