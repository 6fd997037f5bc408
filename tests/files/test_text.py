import numpy as np
import pytest
from scipy.special import hankel1

import lsa
from lsa.files import text

GEOMETRY = """eps_upper = 1
eps_lower = "4+0.2j"
receivers = [[0, 1], [1, 1]]
transmitters = [[0, 2], [1, 2], [2, 2]]
"""
MSR = (np.arange(12).reshape(2, 2, 3) - 4.5) * (1 + 0.25j)
HEADER = "frequency,transmitter,receiver,real,imaginary\n"
ROWS = [f"{f + 1}.5e9,{i + 1},{j + 1},{v.real},{v.imag}\n" for (f, j, i), v in np.ndenumerate(MSR)]
TABLE = HEADER + "".join(ROWS)
SCENE = lsa.example_path("scene.toml").read_text()


def load_table(folder, content, geometry=GEOMETRY):
    (folder / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "data.toml").write_text(geometry)
    return lsa.load(folder / "data.csv")


SPELLINGS = {
    "clean": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 without a mark": TABLE.encode("utf-16-be"),
    "code page in the title": ("Mesure à 20 °C\n" + TABLE).encode("cp1252"),
    "semicolons and decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "tabs": TABLE.replace(",", "\t"),
    "spaces": TABLE.replace(",", "  "),
    "padded": TABLE.replace(",", " , "),
    "quoted decimal commas": "".join(
        '"' + row.replace(",", '","').replace(".", ",") + '"\n' for row in TABLE.split()
    ),
    "upper case": TABLE.upper(),
    "blank rows": TABLE.replace("\n", "\n\n,,,,\n"),
    "title": "Survey 7, real data\n\n" + TABLE,
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "extra column": TABLE.replace("\n", ",note\n"),
    "two extra numeric columns": HEADER.replace("\n", ",tx_x,real_error\n")
    + "".join(ROWS).replace("\n", ",1,2\n"),
    "spaces and a unit": TABLE.replace(",", " ").replace("e9", "").replace("frequency", "f [GHz]"),
    "columns reordered": "".join(",".join(row.split(",")[::-1]) + "\n" for row in TABLE.split()),
    "rows reversed": HEADER + "".join(ROWS[::-1]),
    "gigahertz": TABLE.replace("e9", "").replace("frequency", "Freq (GHz)"),
    "from zero": HEADER
    + "".join(f"{f + 1}.5e9,{i},{j},{v.real},{v.imag}\n" for (f, j, i), v in np.ndenumerate(MSR)),
}
FAULTS = {
    "line 14 is a duplicate: line 2": TABLE + ROWS[0],
    "2 rows short": HEADER + "".join(ROWS[:-2]),
    "line 13 has 4 of 5 cells": TABLE[:-10],
    "columns swapped": TABLE.replace("transmitter,receiver", "receiver,transmitter"),
    "'oops' is not a number": TABLE.replace("-4.5", "oops"),
    "points and commas are mixed": TABLE.replace(",", ";").replace("-4.5", "-4,5"),
    "decimal commas need semicolons": TABLE.replace(".", ","),
    "exactly one column 'imaginary'": TABLE.replace("imaginary", "phase"),
    "neither a header": "".join(ROWS),
    "no rows": HEADER,
    "unknown unit": TABLE.replace("frequency", "frequency (rpm)"),
    "set first_index": HEADER + ROWS[0],
    "not a text file": bytes(range(256)),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_table_as_people_save_it(tmp_path, name):
    data = load_table(tmp_path, SPELLINGS[name])
    assert np.array_equal(data.msr, MSR) and data.frequency == pytest.approx([1.5e9, 2.5e9])
    assert data.medium.eps_lower == 4 + 0.2j


@pytest.mark.parametrize("cause", FAULTS)
def test_faulty_table_is_refused(tmp_path, cause):
    with pytest.raises(lsa.InputError, match=cause):
        load_table(tmp_path, FAULTS[cause])


@pytest.mark.parametrize("row", ["", "1.5e9,2,1,NaN,NaN\n", "1.5e9,2,1,,\n"])
def test_unmeasured_entry(tmp_path, row):
    data = load_table(tmp_path, TABLE.replace(ROWS[1], row))
    assert np.argwhere(np.isnan(data.msr)).tolist() == [[0, 0, 1]]


def test_table_without_geometry_or_past_the_size_limit(tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text(TABLE)
    with pytest.raises(lsa.InputError, match=r"no file .*data\.toml"):
        lsa.load(tmp_path / "data.csv")
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    with pytest.raises(lsa.InputError, match="100 bytes at most"):
        load_table(tmp_path, TABLE)


def fresnel_lines(sources, receivers, radii, center):
    """A point scatterer in closed form, with an odd gain at each frequency, as exp(+iωt)."""
    for s in range(sources):
        for step in range(receivers // 6, 5 * receivers // 6 + 1):
            r = (s * receivers // sources + step) % receivers
            source, receiver = radii * np.exp(2j * np.pi * np.array([s / sources, r / receivers]))
            for gigahertz, gain in [(2, 3j), (3, -0.5 + 1j)]:
                k = 2 * np.pi * gigahertz / 0.299792458
                direct, there, back = hankel1(
                    0, k * abs(np.array([source - receiver, source - center, receiver - center]))
                )
                fields = np.conj([gain * (direct + there * back), gain * direct])
                yield f"{s + 1:3} {r + 1:4} {gigahertz:4}" + "".join(
                    f" {v:.6E}" for v in fields.view(float)
                )


@pytest.mark.parametrize(
    ("layout", "header", "end"),
    [
        ((36, 72, (0.72, 0.76)), [], "\r\n"),
        ((8, 360, 1.67), ["# Date : 2004"] * 10, "\n"),
        ((18, 360, 1.67), ["Fresnel"], "\n"),
    ],
)
def test_fresnel_file_is_recognised_and_calibrated(tmp_path, layout, header, end):
    lines = header + list(fresnel_lines(*layout, center=0.02 - 0.04j))
    path = tmp_path / "anything.dat"
    path.write_bytes(end.join(lines).encode())
    (target,) = lsa.filter_map(lsa.load(path), lsa.Grid((-0.1, 0.1, -0.1, 0.1), 0.01)).peaks()
    assert (target.x, target.y) == pytest.approx((0.02, -0.04), abs=1e-3) and target.value > 0.98
    for damaged, cause in [
        (lines[:-50], "truncated"),
        ([*lines, lines[-1]], "duplicate"),
        (["# Polarization : TE", *lines], "only TM"),
    ]:
        path.write_text("\n".join(damaged))
        with pytest.raises(lsa.InputError, match=cause):
            lsa.load(path)


@pytest.mark.parametrize(
    "content",
    [
        SCENE.encode("utf-16"),
        SCENE.replace("\n", "\r\n").encode("utf-8-sig"),
        SCENE.upper().encode(),
    ],
    ids=["utf-16", "mark and crlf", "upper case"],
)
def test_scene_as_people_save_it(tmp_path, content):
    (tmp_path / "scene.toml").write_bytes(content)
    scene, directions, omega, _ = lsa.load_scene(tmp_path / "scene.toml")
    assert scene.disks[0] == lsa.Disk((0.6, -2.5), 0.03, eps=4) and len(scene.disks) == 3
    assert directions.shape == (8, 10) and omega[0] == 6.3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SCENE.replace("center", "centre"), "disk 1: unknown key 'centre'; did you mean 'center'"),
        (SCENE + "mu_lower = 2", "above the first"),
        (SCENE.replace("radius = 0.04", ""), "disk 3: the key radius is missing"),
        (SCENE.replace("0.03", "0,03"), "not valid TOML.*line 10"),
    ],
    ids=range(4),
)
def test_faulty_scene_is_refused(tmp_path, content, cause):
    (tmp_path / "scene.toml").write_text(content)
    with pytest.raises(lsa.InputError, match=cause):
        lsa.load_scene(tmp_path / "scene.toml")
