"""HDF5, MATLAB, TDMS and JSON, whose datasets and channels are columns."""

import io
import json
import sys

import h5py
import nptdms
import numpy as np
import pytest
import scipy.io

RNG = np.random.default_rng(4)
TIME, U, I = np.arange(400) / 8, RNG.normal(5, 0.01, 400), RNG.normal(0.2, 0.01, 400)  # noqa: E741


def hdf5(fill=lambda file: None, userblock_size=None, **datasets):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=userblock_size) as file:
        for name, values in datasets.items():
            file[name] = values
        fill(file)
    return stream.getvalue()


def mat(format="5", compress=False, **variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, format=format, do_compression=compress)
    return stream.getvalue()


def mat73(**variables):
    """MATLAB's header, then HDF5 with each matrix transposed and its class in an attribute."""

    def fill(file):
        for name, values in variables.items():
            is_text = isinstance(values, str)
            file[name] = np.atleast_2d(np.array([*values.encode()], "u2") if is_text else values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + hdf5(fill, 512)[128:]


def tdms(properties=None, **channels):
    stream = io.BytesIO()
    with nptdms.TdmsWriter(stream) as writer:
        for half in (slice(200), slice(200, None)):
            parts = channels.items()
            writer.write_segment(
                [nptdms.ChannelObject("Run", k, v[half], properties) for k, v in parts]
            )
    return stream.getvalue()


CONTAINERS = {
    "HDF5": hdf5,
    "HDF5 records": lambda **v: hdf5(log=np.rec.fromarrays(list(v.values()), names=list(v))),
    "MAT 4": lambda **v: mat("4", **v),
    "MAT 5": lambda **v: mat(**v, rate=8.0, title="bench"),
    "MAT 7": lambda **v: mat(compress=True, **v),
    "MAT struct": lambda **v: mat(run=v),
    "MAT 7.3": lambda **v: mat73(**v, rate=8.0, title="bench"),
    "TDMS": tdms,
    "JSON": lambda **v: json.dumps({"run": {key: v[key].tolist() for key in v}}, indent=1),
}


@pytest.mark.parametrize("save", CONTAINERS.values(), ids=CONTAINERS)
def test_arrays_are_columns(read, refusal, save):
    assert read(save(time=TIME, U=U, gain=np.full(400, 2.0))).values.tolist() == U.tolist()
    content = save(time=TIME, U=U, I=I)
    assert "--column each" in refusal(content)
    assert "--column all" not in refusal(content)
    assert read(content, column="i").values.tolist() == I.tolist()
    channels = read(content, column="each")
    assert {name: one.values[7] for name, one in channels.items()} == {"U": U[7], "I": I[7]}


@pytest.mark.parametrize("save", CONTAINERS.values(), ids=CONTAINERS)
def test_missing_readings_are_refused_or_omitted(read, refusal, save):
    content = save(U=np.where(np.arange(400) == 350, np.nan, U))
    assert refusal(content).startswith("element 351: NAN is not a number; use --nan omit")
    readings = read(content, nan="omit")
    assert (readings.values.tolist(), readings.omitted) == (np.delete(U, 350).tolist(), 1)


@pytest.mark.parametrize("name", ["HDF5", "MAT 4", "MAT 5", "MAT 7", "MAT 7.3"])
def test_a_file_that_is_cut_off(refusal, name):
    assert "damaged or cut off" in refusal(CONTAINERS[name](U=U)[:-900])


@pytest.mark.parametrize("save", [hdf5, mat, mat73])
def test_a_matrix_has_a_column_for_each_channel_either_way_round(read, save):
    for matrix in (np.column_stack([U, I]), np.vstack([U, I])):
        assert read(save(data=matrix), column="data:2").values.tolist() == I.tolist()


def test_a_name_in_two_groups_needs_its_path(read, refusal):
    content = hdf5(**{"a/U": U, "b/U": I})
    assert '1 "a/U" (' in refusal(content, column="U")
    for column in ("b/U", "/b/U", "b.U", "2"):
        assert read(content, column=column).values[0] == I[0]


def test_units_and_labels(read):
    def fill(file):
        file["U"].attrs["units"] = "mV"

    readings = read(hdf5(fill, U=U, lot=[b"a", b"b"] * 200), group="lot")
    assert (readings.unit, readings.groups) == ("mV", ("a", "b") * 200)
    assert read(tdms({"unit_string": "Volts"}, U=U)).unit == "Volts"


def test_packed_values_are_unpacked(read):
    def fill(file):
        file["T"].attrs.update(scale_factor=0.5, add_offset=20.0, _FillValue=np.int16(-1))

    content = hdf5(fill, T=np.array([3, -1, 5, 2], "i2"))
    assert read(content, nan="omit").values.tolist() == [21.5, 22.5, 21]


@pytest.mark.parametrize(("kind", "volts"), [("i2", [3.5, 4.5, 3]), ("f4", [3, 5, 2])])
def test_an_oscilloscopes_counts_become_volts(read, kind, volts):
    def fill(file):
        file["Channel 1"].attrs.update(YInc=0.5, YOrg=2.0, YUnits="Volt")

    readings = read(hdf5(fill, **{"Channel 1/Data": np.array([3, 5, 2], kind)}))
    assert (readings.values.tolist(), readings.unit) == (volts, "Volt")


def test_a_channels_scaling_is_applied(read):
    scale = {"Scale_Type": "Linear", "Linear_Slope": 2.0, "Linear_Y_Intercept": 1.0}
    properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    assert read(tdms(properties, U=U)).values.tolist() == (2 * U + 1).tolist()


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_values_in_another_file_are_never_read(refusal, tmp_path, kind):
    other = tmp_path / "other"
    other.write_bytes(hdf5(U=U))

    def fill(file):
        if kind == "link":
            file["U"] = h5py.ExternalLink(other, "U")
        elif kind == "storage":
            file.create_dataset("U", (9,), "f8", external=[(other, 0, 72)])
        else:
            layout = h5py.VirtualLayout((400,), "f8")
            layout[:] = h5py.VirtualSource(other, "U", (400,))
            file.create_virtual_dataset("U", layout)

    assert "lie in another file" in refusal(hdf5(fill))


def test_what_was_never_written_does_not_read_as_zeros(read, refusal):
    def unwritten(file):
        file.create_dataset("I", (400,), "f8")

    def half_written(file):
        file.create_dataset("U", (800,), "f8", chunks=(100,))[:400] = U

    assert read(hdf5(unwritten, U=U), column="each").keys() == {"U"}
    assert "never written" in refusal(hdf5(half_written))


def test_a_huge_declared_size_is_not_allocated(refusal):
    def fill(file):
        file.create_dataset("U", (10**11,), "f8", chunks=(400,))[:400] = U

    assert "more than" in refusal(hdf5(fill))


def test_a_group_that_holds_itself(read):
    def fill(file):
        file["loop"] = file["/"]
        file["alias"] = h5py.SoftLink("/U")

    assert read(hdf5(fill, U=U)).name == "U"


def test_what_is_not_read_is_named(read, refusal):
    assert '"image" float64' in read(hdf5(U=U, image=np.ones((3, 3, 3)))).remarks[0]
    assert "complex" in refusal(mat(z=U * 1j))
    assert "leave out --decimal" in refusal(mat(U=U), decimal="comma")


def test_a_tdms_file_that_is_cut_off_gives_what_it_has_and_says_so(read, capfd):
    readings = read(tdms(U=U)[:-800])
    assert readings.values.tolist() == U[:300].tolist()
    assert readings.remarks[0].startswith("npTDMS says")
    assert capfd.readouterr().err == ""


def test_without_nptdms(refusal, monkeypatch):
    content = tdms(U=U)
    monkeypatch.setitem(sys.modules, "nptdms", None)
    assert "tdms extra" in refusal(content)


def test_json_records_in_two_units_are_refused(refusal):
    records = [{"value": 4.5, "unit": "V"}, {"value": 4400, "unit": "mV"}]
    assert "mix the units" in refusal(json.dumps(records))
