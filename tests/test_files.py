import pytest

from asvc.area.load import load_area
from asvc.bundled import bundled
from asvc.files import InputError
from asvc.scenario.file import load_scenario
from tests.support import bundled_day

AREA, SCENARIO = bundled("area")["liberec-tanvald"], bundled("scenario")["demo"]


def from_notepad(tmp_path, original, encoding="utf-8-sig", old="", new=""):
    text = original.read_text(encoding="utf-8").replace(old, new).replace("\n", "\r\n")
    (tmp_path / original.name).write_bytes(text.encode(encoding))
    return tmp_path / original.name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_areas_and_scenarios_take_a_byte_order_mark_and_crlf(tmp_path, encoding):
    area, traffic = bundled_day()
    assert load_area(from_notepad(tmp_path, AREA, encoding)).stations == area.stations
    saved = from_notepad(tmp_path, SCENARIO, encoding)
    assert load_scenario(saved, area, traffic) == load_scenario(SCENARIO, area, traffic)


def test_a_misspelt_key_gets_a_suggestion(tmp_path):
    with pytest.raises(InputError, match="unknown key 'platfrom_m'; did you mean 'platform_m'"):
        load_area(from_notepad(tmp_path, AREA, old="platform_m", new="platfrom_m"))
    with pytest.raises(InputError, match="unknown key 'staton'; did you mean 'station'"):
        load_scenario(from_notepad(tmp_path, SCENARIO, old="station =", new="staton ="), *bundled_day())
