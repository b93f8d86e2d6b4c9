import pytest

from rtsinus.audio.devices.listing import Device, choose, find_again
from rtsinus.audio.devices.portaudio import NoInputError
from rtsinus.audio.source import AudioError


def device(number, name, host="ALSA", is_default=False):
    return Device(number, name, host, 2, 2, 48_000, is_default)


BUILT_IN, USB = device(0, "HDA Intel: Analog (hw:0,0)"), device(3, "Scarlett 2i2: USB Audio (hw:1,0)")
SYSTEM, DEFAULT = device(5, "sysdefault"), device(7, "default", is_default=True)
ALL = [BUILT_IN, USB, SYSTEM, DEFAULT]


@pytest.mark.parametrize(
    ("wanted", "found"), [(None, DEFAULT), (3, USB), ("3", USB), ("sCARlett", USB), ("default", DEFAULT)]
)
def test_a_device_is_chosen_by_number_name_or_part_of_a_name(wanted, found):
    assert choose(ALL, wanted) == found


@pytest.mark.parametrize(("wanted", "message"), [("2", "no input matches '2'.*3 .Scarlett"), ("hw:", "several inputs")])
def test_a_wrong_device_is_refused_with_the_choices(wanted, message):
    with pytest.raises(AudioError, match=message) as raised:
        choose(ALL, wanted)
    assert not isinstance(raised.value, NoInputError)  # which would start the demo


def test_one_microphone_under_several_sound_systems_is_not_ambiguous():
    devices = [device(1, "Microphone (Yeti)", "MME"), device(9, "Microphone (Yeti)", "Windows WASAPI")]
    assert choose(devices, "yeti").number == 1


def test_a_device_is_found_again_under_another_card_number():
    moved = device(4, "Scarlett 2i2: USB Audio (hw:2,0)")
    assert find_again(USB, ALL, [BUILT_IN, moved, DEFAULT]) == moved


def test_no_other_device_stands_in_for_a_lost_one():
    assert find_again(USB, ALL, [BUILT_IN, device(3, "Webcam: USB Audio (hw:1,0)"), DEFAULT]) is None


@pytest.mark.parametrize("name", ["Scarlett 2i2: USB Audio (hw:2,0)", USB.name])
def test_nor_does_its_twin(name):
    twin = device(4, name)
    assert find_again(USB, [USB, twin], [twin._replace(number=3)]) is None
    assert find_again(USB, [USB, twin], [USB, twin]) == USB
