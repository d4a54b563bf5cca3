import re
import shutil
from pathlib import Path

import pytest

import bench
from procedures.part import load_part

EXAMPLE = Path(__file__).parents[2] / "examples" / "ld100"


def changed(tmp_path, name, old, new):
    folder = shutil.copytree(EXAMPLE, tmp_path / "mine")
    text = (folder / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("part.toml", "hertz = 300e3", "", "part.toml: to be simulated: boards.buck.hertz is missing"),
        ("part.toml", '"lc5710s"', '"ps5610"', "unknown point of the ps5610 model 'DIM'"),
        ("part.toml", '"buck"', '"sepic"', "boards.buck: unknown topology"),
        ("part.toml", "vcs = 120", "vsc = 120", "simulation.die: unknown row 'vsc'"),
        ("part.toml", "[-0.3, 40]", "[40, -0.3]", "pins.VIN.range: give the lower end first"),
        ("part.toml", "temperatures", "limits_hold = [85, 0]\ntemperatures", "limits_hold: give the lower end first"),
        ("part.toml", '"DIM", ', '"DIM", "DIM", ', "points: DIM is there already"),
        ("part.toml", "VIN = 24, ", "", "boards.buck.drive: gives no level for the input"),
        ("plan.toml", "[[uvlo]]", "[uvlo]", "with double brackets"),
        ("plan.toml", "full = 2.5", "full = 5", "[[dimming]] number 1: DIM could reach 5 V"),
        ("plan.toml", "full =", "ful =", "unknown key 'ful'; did you mean full"),
        ("plan.toml", "change = 0.5e-3", 'level = "50 %"', "only ILED can be given in %"),
        ("limits.csv", ",mV,", ",,", "limits.csv: line 2, column G (unit of vcs): is empty"),
        ("limits.csv", "half_light,", "extra,uvlo,,1,,,V\nhalf_light,", "no test measures extra"),
        ("methods.py", '"mA"', '"milliamps"', "methods.py: line 3: unknown unit 'milliamps'"),
        ("methods.py", "Procedure:", "Procedure", "(methods.py, line 6)"),
        ("methods.py", "reads=", "read=", "argument 'read' (methods.py, line 8)"),
        ("methods.py", "rows=[row]", "rows=row", "the rows of a Setup are a list"),
        ("methods.py", "yield Setup", "Setup", "must yield its Setup before it uses rig.set"),
        ("methods.py", "dimmed: float", "dimmed: float, scale: float = 2", "every test has the key scale"),
        ("methods.py", "dimmed: float", "dimmed: 'Flaot'", "name 'Flaot' is not defined"),
    ],
)
def test_a_mistake_is_named_before_power(tmp_path, name, old, new, message):
    with pytest.raises(bench.InputError, match=re.escape(message)):
        bench.qualify(changed(tmp_path, name, old, new), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ('"mA"', '"MA".lower()', "unknown unit 'ma'"),
        ("volts, currents[-1]", "'high', currents[-1]", "could not convert"),
        ("currents[1] / currents[0]", "0.5", "half_light = 0.5 has no uncertainty"),
        ('{"DIM": volts}', '{"DIM": 5}', "refused: DIM could reach"),
    ],
)
def test_a_mistake_that_shows_only_under_power_is_an_error_row(tmp_path, old, new, note):
    results = bench.qualify(changed(tmp_path, "methods.py", old, new), only=["dimming"], out=tmp_path / "run")
    line = results.table.set_index("id").loc["half_light"]
    assert (results.verdict, line.verdict) == ("INCOMPLETE", "ERROR")
    assert note in line.note


def test_a_methods_own_parameter_keeps_a_name_that_every_test_has_gained(tmp_path):
    folder = changed(tmp_path, "plan.toml", "dimmed = ", "over = ")
    (methods := folder / "methods.py").write_text(re.sub(r"dimmed\b", "over", methods.read_text(encoding="utf-8")))
    assert bench.qualify(folder, only=["dimming"], out=tmp_path / "run").verdict == "PASS"


def test_a_part_from_notepad_and_a_european_excel_is_the_same_part(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "mine")
    for name in "part.toml", "plan.toml", "limits.csv", "methods.py":
        text = (folder / name).read_text(encoding="utf-8")
        text = text.replace(",", ";").replace("4.", "4,") if name == "limits.csv" else text
        (folder / name).write_text(text, encoding="utf-8-sig" if name == "methods.py" else "utf-16", newline="\r\n")
    mine, original = load_part(folder), load_part(EXAMPLE)
    assert (mine.hardware, mine.rows, mine.setups) == (original.hardware, original.rows, original.setups)


def test_a_name_is_a_built_in_part_and_a_path_is_a_folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path / "ps5610")
    monkeypatch.chdir(tmp_path)
    names = [load_part(name).name for name in ("ps5610", "PS5611", "./ps5610", Path("ps5610"))]
    assert names == ["ps5610", "ps5610", "ld100", "ld100"]
    with pytest.raises(bench.InputError, match="give the folder"):
        load_part("ps5610/part.toml")
