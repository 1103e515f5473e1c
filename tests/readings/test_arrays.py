"""HDF5, MATLAB, netCDF, TDMS and JSON, whose datasets and channels are columns."""

import io
import json
import pickle
import re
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


def netcdf(attributes=(), version=1, **variables):
    stream = io.BytesIO()
    with scipy.io.netcdf_file(stream, "w", version=version) as file:
        for name, values in variables.items():
            file.createDimension(f"{name}_size", len(values))
            variable = file.createVariable(name, values.dtype, (f"{name}_size",))
            variable[:] = values
            for key, value in dict(attributes).items():
                setattr(variable, key, value)
        file.flush()
        return stream.getvalue()


def attributed(attributes, **datasets):
    def fill(file):
        for name in datasets:
            file[name].attrs.update(attributes)

    return hdf5(fill, **datasets)


CONTAINERS = {
    "HDF5": hdf5,
    "HDF5 records": lambda **v: hdf5(log=np.rec.fromarrays(list(v.values()), names=list(v))),
    "MAT 4": lambda **v: mat("4", **v),
    "MAT 5": lambda **v: mat(**v, rate=8.0, title="bench"),
    "MAT 7": lambda **v: mat(compress=True, **v),
    "MAT struct": lambda **v: mat(run=v),
    "MAT 7.3": lambda **v: mat73(**v, rate=8.0, title="bench"),
    "TDMS": tdms,
    "netCDF": netcdf,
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
    assert re.match("element 351: .* is not a number.*; use --nan omit", refusal(content))
    readings = read(content, nan="omit")
    assert (readings.values.tolist(), readings.omitted) == (np.delete(U, 350).tolist(), 1)


@pytest.mark.parametrize("name", ["HDF5", "MAT 4", "MAT 5", "MAT 7", "MAT 7.3", "netCDF"])
def test_a_file_that_is_cut_off(refusal, name):
    assert "damaged or cut off" in refusal(CONTAINERS[name](U=U)[:-900])


@pytest.mark.parametrize("save", [hdf5, mat, mat73])
def test_a_matrix_has_a_column_for_each_channel_either_way_round(read, save):
    for matrix in (np.column_stack([U, I]), np.vstack([U, I])):
        readings = read(save(data=matrix), column="data:2")
        assert readings.values.tolist() == I.tolist()
        said = ('"data" is 2 × 400; each row was taken for a channel',)
        assert readings.remarks == said * (len(matrix) == 2)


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

    assert read(hdf5(unwritten, U=U)).remarks == ('not read: "I" whose values were never written',)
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
    assert "leave out --separator" in refusal(mat(U=U), separator="comma")


def test_a_tdms_file_that_is_cut_off_gives_what_it_has_and_says_so(read, capfd):
    readings = read(tdms(U=U)[:-800])
    assert readings.values.tolist() == U[:300].tolist()
    assert readings.remarks[0].startswith("npTDMS says")
    assert capfd.readouterr().err == ""


def test_without_nptdms(refusal, monkeypatch):
    content = tdms(U=U)
    monkeypatch.setitem(sys.modules, "nptdms", None)
    assert "tdms extra" in refusal(content)


GAP = None
PACKED = {"scale_factor": np.float64(0.5)}
# The stored values, their attributes, and what they stand for.
CONVENTIONS = {
    "unsigned": ("i2", [-2, -4, 6], PACKED | {"_Unsigned": "true"}, [32767, 32766, 3]),
    "unsigned bytes with a fill": (
        "i1",
        [-56, -1, -55],
        {"_Unsigned": "true", "_FillValue": np.int8(-1)},
        [200, GAP, 201],
    ),
    "an unsigned range": (
        "i2",
        [-6, -2, -8],
        {"_Unsigned": "true", "valid_range": np.array([0, -4], "i2")},
        [65530, GAP, 65528],
    ),
    "a packed range": (
        "i2",
        [4, 11, -1, 10],
        PACKED | {"valid_range": np.array([0, 10], "i2")},
        [2, GAP, GAP, 5],
    ),
    "an unpacked limit": ("i2", [14, 21, 20], PACKED | {"valid_max": 10.0}, [7, GAP, 10]),
    "a least value": ("f4", [4.5, 1, 4.25], {"valid_min": np.float32(2)}, [4.5, GAP, 4.25]),
    "the default fill of shorts": ("i2", [4, -32767, 6], PACKED, [2, GAP, 3]),
    "the default fill of floats": ("f4", [4.5, 9.96921e36, 4.25], {}, [4.5, GAP, 4.25]),
    "no default fill for bytes": ("i1", [-127, -120, -125], PACKED, [-63.5, -60, -62.5]),
    "a double for floats": ("f4", [4.5, 4.1, 4], {"missing_value": np.float64(4.1)}, [4.5, GAP, 4]),
    "a float for doubles": ("f8", [4.5, 4.1, 4], {"missing_value": np.float32(4.1)}, [4.5, GAP, 4]),
    "an offset alone": ("i2", [4, 3, 6], {"add_offset": np.float64(0.5)}, [4.5, 3.5, 6.5]),
    "NWB": ("i2", [4, 3, 6], {"conversion": 0.5, "offset": 10.0}, [12, 11.5, 13]),
}


@pytest.mark.parametrize("save", [attributed, netcdf])
@pytest.mark.parametrize("name", CONVENTIONS)
def test_stored_conventions_are_followed(read, refusal, save, name):
    kind, stored, attributes, meant = CONVENTIONS[name]
    content = save(attributes | {"units": "K"}, T=np.array(stored * 9, kind))
    readings = read(content, nan="omit")
    if name == "NWB" and save is netcdf:  # In netCDF, those attributes are only notes.
        assert (readings.values.tolist(), readings.unit) == (stored * 9, None)
        return
    assert readings.values.tolist() == [value for value in meant if value is not GAP] * 9
    assert readings.unit == "K"
    if GAP in meant:
        assert "--nan omit" in refusal(content)


def test_netcdf_with_long_offsets(read):
    assert read(netcdf(version=2, U=U)).values.tolist() == U.tolist()


def test_each_channel_of_nwb_has_its_own_conversion(read):
    def fill(file):
        file["data"].attrs.update(conversion=0.5, offset=1.0, unit="volts")

    content = hdf5(fill, data=[[2, 4], [6, 2], [4, 8]], channel_conversion=[1.0, 10.0])
    readings = read(content, column="data:2")
    assert (readings.values.tolist(), readings.unit) == ([21, 11, 41], "volts")


@pytest.mark.parametrize("key", ["gain", "Scale", "offset", "volts_per_count", "CalibrationSlope"])
def test_an_unknown_scaling_leaves_no_unit(read, key):
    readings = read(attributed({key: 0.25, "units": "V"}, **{"U [V]": [4, 3, 6]}))
    assert (readings.values.tolist(), readings.unit) == ([4, 3, 6], None)
    assert f'"{key}" may be a scaling, which was not applied' in readings.remarks[0]


@pytest.mark.parametrize(("key", "value"), [("gain", 1), ("offset", 0), ("time_offset", 2.5)])
def test_what_changes_no_reading_leaves_the_unit(read, key, value):
    readings = read(attributed({key: value, "units": "V"}, U=U))
    assert (readings.unit, readings.remarks) == ("V", ())


def test_a_scaling_that_nptdms_does_not_know_leaves_no_unit(read):
    readings = read(tdms({"NI_Scale[0]_Scale_Type": "Spline", "unit_string": "V"}, U=U))
    assert (readings.unit, "Spline" in readings.remarks[0]) == (None, True)


def test_the_nearest_unit_counts(read):
    def fill(file):
        file.attrs["units"] = "V"
        file["R"].attrs["units"] = "Ohm"

    content = hdf5(fill, **{"I [mA]": I, "R": U, "U": U})
    assert [one.unit for one in read(content, column="each").values()] == ["mA", "Ohm", "V"]


def test_a_field_may_be_an_array_or_a_record(read):
    log = np.zeros(400, [("U", "f8", (2,)), ("probe", [("I", "f8")])])
    log["U"], log["probe"]["I"] = np.column_stack([U, 2 * U]), I
    channels = read(hdf5(log=log), column="each")
    found = {name: one.values[-1] for name, one in channels.items()}
    assert found == {"U:1": U[-1], "U:2": 2 * U[-1], "I": I[-1]}


def cells(*items):
    return np.fromiter(items, object)


def mat73_cells(**variables):
    def fill(file):
        for name, items in variables.items():
            parts = [
                file.create_dataset(f"#refs#/{name}{k}", data=np.atleast_2d(item))
                for k, item in enumerate(items)
            ]
            file.create_dataset(name, data=[[p.ref for p in parts]], dtype=h5py.ref_dtype)
            file[name].attrs["MATLAB_class"] = np.bytes_("cell")

    return hdf5(fill, 512)


@pytest.mark.parametrize("save", [mat, mat73_cells])
def test_a_cell_array_holds_series_or_single_readings(read, save):
    assert read(save(runs=cells(U, I)), column="runs{2}").values.tolist() == I.tolist()
    assert read(save(U=cells(*U[:9]))).values.tolist() == U[:9].tolist()


def test_an_object_of_matlab_is_named_and_not_read(read):
    def fill(file):
        file["T"].attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)

    readings = read(hdf5(fill, T=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4"), U=U))
    assert readings.remarks == ('not read: "T" of a class that is not read',)


def pandas_table(file):
    kinds = [("index", "i8"), ("values_block_0", "i8", (1,)), ("values_block_1", "f8", (2,))]
    table = np.zeros(400, kinds)
    table["index"], table["values_block_1"] = np.arange(400), np.column_stack([U, I])
    table["values_block_0"] = RNG.integers(10**18, 2 * 10**18, (400, 1))
    file["df/table"], file["df/_i_table/index/sorted"] = table, U
    file["df"].attrs["pandas_type"] = np.bytes_("frame_table")
    file["df/table"].attrs.update(
        values_block_0_kind=np.bytes_(pickle.dumps(["when"], 0)),
        values_block_0_dtype=np.bytes_("datetime64[ns]"),
        values_block_1_kind=np.bytes_(pickle.dumps(["U [µV]", "I"], 0)),
    )


def pandas_fixed(file):
    names = ["U [µV]".encode(), b"I"]
    file["df/axis0"], file["df/axis1"] = names, np.arange(400)
    file["df/block0_items"], file["df/block0_values"] = names, np.column_stack([U, I])
    file["df"].attrs["pandas_type"] = np.bytes_("frame")


@pytest.mark.parametrize("fill", [pandas_table, pandas_fixed])
def test_a_frame_of_pandas_has_its_own_columns(read, fill):
    channels = read(hdf5(fill), column="each")
    found = {name: (one.values.tolist(), one.unit) for name, one in channels.items()}
    assert found == {"U [µV]": (U.tolist(), "µV"), "I": (I.tolist(), None)}


@pytest.mark.parametrize("save", [hdf5, mat, tdms, CONTAINERS["JSON"]])
def test_integers_that_floats_cannot_tell_apart(read, refusal, save):
    counts = RNG.integers(0, 99, 400)
    assert "beyond the 15 digits" in refusal(save(N=2**60 + counts))
    assert read(save(N=2**52 + counts)).values.tolist() == (2**52 + counts).tolist()


def with_array_member():
    log = np.zeros(400, [("I", "f8", (2,)), ("U", "f8")])
    log["I"], log["U"] = np.column_stack([2 * I, I]), U
    return hdf5(log=log)


def with_matlab_object():
    def fill(file):
        file["A"].attrs.update(MATLAB_class=np.bytes_("datetime"), MATLAB_object_decode=3)

    return hdf5(fill, A=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4"), U=U, V=I)


def with_matlab_cells():
    stream = io.BytesIO(mat73_cells(A=[I, I]))
    with h5py.File(stream, "a") as file:
        file["U"] = U
    return stream.getvalue()


@pytest.mark.parametrize(
    ("save", "u", "i"),
    [
        (with_array_member, "1", "3"),
        (with_matlab_object, "2", "3"),
        (with_matlab_cells, "1", "2"),
        (lambda: mat(A=cells(*I), U=U), "1", "2"),
        (lambda: mat(A=np.array([["n", "x"], *zip(I, I, strict=True)], object), U=U), "2", "3"),
        (lambda: tdms(when=np.arange(400).astype("M8[s]"), U=U, I=I), "1", "2"),
        (lambda: json.dumps({"I": dict(enumerate(I)), "U": U.tolist()}), "1", "2"),
        (lambda: hdf5(pandas_fixed), "4", "5"),
        (lambda: hdf5(pandas_fixed), "block0_values:1", "df/block0_values:2"),
        (lambda: hdf5(pandas_table), "4", "5"),
    ],
)
def test_columns_keep_the_numbers_and_names_that_programs_rely_on(read, save, u, i):
    assert read(save(), column=u).values.tolist() == U.tolist()
    assert read(save(), column=i, skip_text=True).values.tolist() == I.tolist()


def test_a_pickled_column_of_pandas_is_named(read):
    def fill(file):
        pandas_fixed(file)
        file["df/block1_items"] = [b"R"]
        file.create_dataset("df/block1_values", (1,), h5py.vlen_dtype("u1"))[0] = [1, 2]

    assert read(hdf5(fill), column="I").remarks == ('not read: "df/R" of pickled objects',)


def test_arrays_that_differ_in_length_are_not_passed_over(refusal):
    def fill(file):
        bursts = file.create_dataset("U", (9,), h5py.vlen_dtype("f8"))
        for k in range(9):
            bursts[k] = U[k : 2 * k + 2]

    assert '"U" (' in refusal(hdf5(fill, I=I))


def test_an_unknown_compression_is_no_damage(refusal):
    def fill(file):
        options = {"chunks": (400,), "compression": 32001, "allow_unknown_filter": True}
        file.create_dataset("U", (400,), "f8", **options).id.write_direct_chunk((0,), b"blosc")

    assert "save it with zlib" in refusal(hdf5(fill))


@pytest.mark.parametrize(
    ("name", "unit"),
    [("I_A", None), ("T_K", None), ("n_rpm", None), ("Channel A", "V"), ("U_in", "V")],
)
def test_a_name_that_may_end_in_a_unit_does_not_take_the_files(read, name, unit):
    assert read(hdf5(lambda file: file.attrs.update(units="V"), **{name: U})).unit == unit


@pytest.mark.parametrize("note", [{"scale_factor": 10.0}, {"conversion": 1e-3}, {"valid_max": 1.0}])
def test_the_properties_of_tdms_are_only_notes(read, note):
    readings = read(tdms(note | {"unit_string": "V"}, U=U))
    assert (readings.values.tolist(), readings.unit) == (U.tolist(), "V")


@pytest.mark.parametrize(
    ("counts", "unwritten"),
    [
        ([32700, 32769, 32810, 32745] * 9, 4),
        ([100, 103, 101] * 9, 1),
        ([32770, *[32769] * 6] * 5, 0),
    ],
)
def test_the_fill_value_of_unsigned_counts_lies_at_mid_scale(read, counts, unwritten):
    stored = np.array(counts + [32769] * unwritten, "u2").astype("i2")
    readings = read(netcdf({"_Unsigned": "true"}, N=stored), nan="omit")
    assert (readings.values.tolist(), readings.omitted) == (counts, unwritten)


@pytest.mark.parametrize("names", [("channel", "time"), ("x", "sample"), ("sensor", "k")])
@pytest.mark.parametrize("is_transposed", [False, True])
def test_named_dimensions_say_which_way_the_readings_run(read, names, is_transposed):
    matrix, order = U[:12].reshape(3, 4), slice(None, None, -1 if is_transposed else 1)
    with scipy.io.netcdf_file(stream := io.BytesIO(), "w") as file:
        for name, length in zip(names, matrix.shape, strict=True):
            file.createDimension(name, length)
        file.createVariable("U", "d", names[order])[:] = matrix.T if is_transposed else matrix
        file.flush()
        assert read(stream.getvalue(), column="U:1").values.tolist() == U[:4].tolist()


@pytest.mark.parametrize("name", ["mode", "data", "file"])
def test_a_netcdf_attribute_may_have_any_name(read, name):
    content = netcdf({"mmmm": "fast"}, U=U).replace(b"mmmm", name.encode())
    assert read(content).values.tolist() == U.tolist()


def test_unwritten_chunks_of_netcdf_are_missing_readings(read, refusal):
    def fill(file):
        file.attrs["_NCProperties"] = "version=2"
        file.create_dataset("U", (800,), "f8", chunks=(100,), fillvalue=9.969209968386869e36)
        file["U"][:400] = U

    assert "--nan omit" in refusal(hdf5(fill))
    assert read(hdf5(fill), nan="omit").values.tolist() == U.tolist()


def test_a_matlab_object_does_not_hide_the_other_variables(read):
    def element(kind, data):
        return np.array([kind, len(data)], "<u4").tobytes() + data + bytes(-len(data) % 8)

    texts = b"".join(element(1, text) for text in (b"t", b"MCOS", b"datetime"))
    opaque = element(14, element(6, np.array([17, 0], "<u4").tobytes()) + texts + element(14, b""))
    readings = read(mat(U=U) + opaque)
    assert readings.values.tolist() == U.tolist()
    assert "not read" in readings.remarks[0]


def test_the_categoricals_of_pandas_are_read_as_their_values(read):
    def fill(file):
        table = np.zeros(400, [("U", "i1"), ("part", "i1")])
        table["U"], table["part"] = np.arange(400) % 3 - 1, np.arange(400) % 2
        file["df/table"] = table
        file["df"].attrs["pandas_type"] = np.bytes_("frame_table")
        for name, values in {"U": np.array([4.9, 5.1]), "part": np.array([b"a", b"b"])}.items():
            file["df/table"].attrs[f"{name}_meta"] = np.bytes_("category")
            file[f"df/meta/{name}/meta/table"] = values.astype([("values", values.dtype)])

    readings = read(hdf5(fill), group="part", nan="omit")
    assert readings.values[:3].tolist() == [4.9, 5.1, 4.9]
    assert readings.groups[:3] == ("b", "a", "a")


def test_the_time_differences_of_pandas_are_not_read_as_ticks(read):
    def fill(file):
        file["df/block0_items"] = [b"delay_ms", b"lag"]
        file["df/block0_values"] = (1000 * np.column_stack([U, U])).astype("i8")
        file["df/block0_values"].attrs["value_type"] = np.bytes_("timedelta64[us]")
        file["df"].attrs["pandas_type"] = np.bytes_("frame")

    delay, lag = read(hdf5(fill), column="each").values()
    assert (delay.unit, lag.unit) == ("ms", "s")
    assert delay.values == pytest.approx(U, abs=1e-3)
    assert lag.values == pytest.approx(U / 1000, abs=1e-6)


def test_pandas_with_two_levels_of_names(read):
    def fixed(file):
        file["df/block0_values"] = np.column_stack([U, I])
        file["df"].attrs.update(pandas_type=np.bytes_("frame"), block0_items_nlevels=2)
        file["df/block0_items_level0"], file["df/block0_items_label0"] = [b"I", b"U"], [1, 0]
        file["df/block0_items_level1"], file["df/block0_items_label1"] = [b"A"], [0, 0]

    def table(file):
        pandas_table(file)
        names = pickle.dumps([("U", "A"), ("I", "A")], 0)
        file["df/table"].attrs["values_block_1_kind"] = np.bytes_(names)

    for fill in (fixed, table):
        readings = read(hdf5(fill), column="U")
        assert (readings.values.tolist(), readings.unit) == (U.tolist(), None)


def test_unexpected_contents_are_not_called_damage(refusal):
    def fill(file):
        pandas_table(file)
        file["df/table"].attrs.pop("values_block_1_kind")

    assert "does not understand" in refusal(hdf5(fill))


def test_json_of_pandas_with_words_as_row_labels(read, refusal):
    column = dict(zip("abcdef", U.tolist(), strict=False))
    by_row = {label: {"U": value, "I": 0.2} for label, value in column.items()}
    cases = [
        ({"U": column, "I": column}, "U"),
        (by_row, "U"),
        ({"U": column}, None),
        (column, None),
    ]
    for document, name in cases:
        assert read(json.dumps(document), column=name).values.tolist() == U[:6].tolist()
    assert "no series" in refusal(json.dumps({"settings": {"range": 10, "nplc": 1, "count": 4}}))
