import pytest

from asvc.area.load import load_area, parse_area
from asvc.bundled import bundled
from asvc.files import InputError
from tests.support import loop_area

TEXT = bundled("area")["liberec-tanvald"].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("km = 3.775", "km = 3,775", r"a.toml: not valid TOML: .*line 27"),
        ("km = 3.775", 'km = "far"', r"a.toml, station 2 \(Vesec u Liberce\), km: .*number.*not 'far'"),
        ("km = 3.775", "km = nan", r"km: .*finite"),
        ("km = 3.775", "", r"station 2 \(Vesec u Liberce\), km: this key is required"),
        ("km = 3.775", "km = 0.1", r"line]] 1 \(LBC – VUL\): km 0 to 0.1 leaves no room"),
        ("turnout_kmh", "turnout_khm", r"station 2 .*unknown key 'turnout_khm'; did you mean 'turnout_kmh'"),
        ("length_m = 330", "length_m = -330", r"station 3 .*, tracks 1 \(2\), length_m: .*not -330"),
        ('to = "JNN"', 'to = "JNM"', r"line]] 2 \(VUL – JNM\): there is no station 'JNM'; did you mean 'JNN'"),
        ('id = "55092"', 'id = "55122"', r"station 3 .*'55122' already names an earlier station"),
        ('name = "2", length_m = 280', 'name = "1", length_m = 280', r"station 2 .*'1' is used twice"),
        ('from_track = "3"', 'from_track = "9"', r"station 4 \(Smržovka\): line SMR-JDU cannot run into track 9"),
        ('towards = "LBC"', 'towards = "TAN"', r"station 2 .*'TAN' is not a neighbouring station"),
        ("km = 7.094", "km = 17.094", r"line]] 2 .*halt Proseč nad Nisou at km 17.094 is not between"),
        ("format = 1", "format = 2", r"a.toml, format: format 2 is not known"),
        ("format = 1", 'time_zone = "Prague"', r"time_zone: 'Prague' is not a time zone"),
        ("[stock.Os]", "[stock.Tram]", r"stock, Tram"),
        ("platform_m = 110", "platform_m = 1100", r"platform is longer than track 1"),
    ],
)
def test_a_broken_area_is_named_with_place_and_cause(old, new, error):
    with pytest.raises(InputError, match=error):
        parse_area(TEXT.replace(old, new, 1), "a.toml")


@pytest.mark.parametrize(
    ("chains", "error"),
    [
        ('"@W > Z1 > 1 > Z2 > @E", "V1 > Z1"', "Z1 forks, but is not points"),
        ('"@W > Z1 > V1 > 1 > Z2 > @E"', "points V1 need one section at the toe"),
        ('"@W > Z1 > 1 > Z9 > @E"', "names the unknown 'Z9'"),
    ],
)
def test_a_broken_graph_is_named(chains, error):
    plain = '{name = "Z1", kind = "plain"}, {name = "Z2", kind = "plain"}'
    sections = f'[{plain}, {{name = "V1", kind = "points"}}, {{name = "1", kind = "track", length_m = 200}}]'
    with pytest.raises(InputError, match=rf"station 2 \(A\): .*{error}"):
        loop_area(f"sections = {sections}\nchains = [{chains}]")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert load_area(tmp_path / "a.toml").stations["55022"].name == "Smržovka"
