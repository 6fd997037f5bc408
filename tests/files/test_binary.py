import os
import zipfile
from dataclasses import replace

import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

import lsa
from lsa import paper
from tests.reference import DATA

PAPER = paper.PANELS["5a"].data()
MSR = np.arange(24).reshape(2, 3, 4) * (1 + 2j)
ENTRIES = {
    "msr": MSR,
    "frequency": np.array([1e9, 2e9]),
    "receivers": np.array([[0, 1.0], [1, 1], [2, 1]]),
    "transmitters": np.array([[0, 2.0], [1, 2], [2, 2], [3, 2]]),
    "eps_upper": 1.0,
    "eps_lower": 4 + 0.5j,
    "time_convention": "exp(+iwt)",
}
WRITERS = {
    "npz": lambda path, entries: np.savez(path, **entries),
    "mat5": lambda path, entries: savemat(path, entries, do_compression=True),
    "mat73": lambda path, entries: hdf5storage.savemat(
        str(path), entries, store_python_metadata=False
    ),
}


def written(folder, kind, **changes):
    path = folder / f"data.{kind[:3]}"
    WRITERS[kind](path, {k: v for k, v in (ENTRIES | changes).items() if v is not None})
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_every_container_gives_the_same_measurement(tmp_path, kind):
    data = lsa.load(written(tmp_path, kind, comment="ignored").rename(tmp_path / "no ending"))
    assert np.array_equal(data.msr, MSR.conj())
    np.testing.assert_allclose(data.omega, 2 * np.pi * ENTRIES["frequency"] / 299792458)
    assert data.medium == lsa.Medium(eps_lower=4 + 0.5j)
    assert np.array_equal(data.acquisition.transmitters, ENTRIES["transmitters"])


@pytest.mark.parametrize("kind", WRITERS)
def test_axes_of_length_one_survive(tmp_path, kind):
    path = written(
        tmp_path, kind, msr=MSR[:1, :, :1], frequency=1e9, transmitters=np.array([[0, 2.0]])
    )
    assert np.array_equal(lsa.load(path).msr, MSR[:1, :, :1].conj())


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"msr": MSR.T}, "axes look swapped"),
        ({"msr": None}, "msr is missing"),
        ({"eps_lower": None}, "eps_lower is missing"),
        ({"omega": [1.0, 2.0]}, "omega"),
        ({"incidence_angles": np.ones(4)}, "found both"),
        ({"Mu_Lower": 2.0}, "must be spelled"),
        ({"lsa_format": 2.0}, "newer lsa"),
    ],
)
def test_bad_contents_are_refused(tmp_path, kind, changes, cause):
    with pytest.raises(lsa.InputError, match=cause):
        lsa.load(written(tmp_path, kind, **changes))


@pytest.mark.parametrize("kind", WRITERS)
def test_truncated_file_is_refused(tmp_path, kind):
    path = written(tmp_path, kind)
    whole = path.read_bytes()
    for size in (0, 20, 130, len(whole) // 2, len(whole) - 10):
        path.write_bytes(whole[:size])
        with pytest.raises(lsa.InputError, match=r"truncated|empty"):
            lsa.load(path)


def test_no_pickle_is_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    trap = np.array([Trap()], dtype=object)
    assert lsa.load(written(tmp_path, "npz", notes=trap)).msr.shape == MSR.shape
    with pytest.raises(lsa.InputError, match="pickle"):
        lsa.load(written(tmp_path, "npz", msr=trap))
    assert not (tmp_path / "sprung").exists()


def test_oversized_array_is_refused_from_its_header(tmp_path):
    header = {"descr": "<c16", "fortran_order": False, "shape": (10**4,) * 3}
    with (
        zipfile.ZipFile(tmp_path / "big.npz", "w") as archive,
        archive.open("msr.npy", "w") as member,
    ):
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(lsa.InputError, match="past the limit"):
        lsa.load(tmp_path / "big.npz")


@pytest.mark.parametrize("wave_speed", [None, 1480.0])
def test_round_trip(tmp_path, wave_speed):
    data = replace(PAPER, msr=np.where(np.eye(6, 10), np.nan, PAPER.msr), wave_speed=wave_speed)
    lsa.save(data, tmp_path / "data.npz")
    again = lsa.load(tmp_path / "data.npz")
    assert np.array_equal(again.msr, data.msr, equal_nan=True)
    assert (again.medium, again.wave_speed) == (data.medium, wave_speed)
    np.testing.assert_allclose(again.omega, data.omega, rtol=1e-15)


def test_file_saved_in_format_1_still_opens():
    data = lsa.load(DATA / "format_1.npz")
    assert np.array_equal(data.msr, MSR) and data.medium == lsa.Medium(
        eps_lower=4 + 0.5j, mu_lower=2
    )
    assert data.frequency == pytest.approx([1e6, 2e6]) and data.wave_speed == 1480
    assert np.array_equal(data.acquisition.receivers, ENTRIES["receivers"])


def test_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fail(stream, **_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "data.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(lsa.InputError, match="No space left"):
        lsa.save(PAPER, tmp_path / "data.npz")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_gigahertz_given_as_hertz_get_a_warning(tmp_path):
    with pytest.warns(lsa.DataWarning, match="GHz"):
        lsa.load(written(tmp_path, "npz", frequency=np.array([1.0, 2.0])))
