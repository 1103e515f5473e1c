import io
import pickle
import re

import numpy as np
import pytest


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "i2", "u8"])
@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_a_vector(read, dtype, shape):
    values = read(saved(np.array([3, 1, 2], dtype).reshape(shape))).values
    assert (values.dtype, values.tolist()) == (np.float64, [3, 1, 2])


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_matrix(read, refusal, order):
    matrix = np.array(np.random.default_rng(1).normal(size=(200, 3)), order=order)
    assert read(saved(matrix), column="2").values.tolist() == matrix[:, 1].tolist()
    assert read(saved(matrix), column="all").values.tolist() == matrix.ravel("C").tolist()
    assert re.search(r"1 \(.*, 2 \(.*, 3 \(.*; choose one with --column", refusal(saved(matrix)))


def test_a_record_array(read):
    records = np.array([(b"a", 4.5), (b"b", 4.25)], dtype=[("lot", "S1"), ("U [V]", "f4")])
    readings = read(saved(records), group="lot")
    assert (readings.values.tolist(), readings.groups) == ([4.5, 4.25], ("a", "b"))
    assert (readings.unit, readings.skipped) == ("V", ())


def test_objects_are_never_unpickled(refusal, monkeypatch):
    content = saved(np.array([1.5, None], dtype=object))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    assert "object" in refusal(content)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([1.5, np.nan]), 'element 2: "nan" is not a number'),
        (np.array([1.5, 1.6, 9.9e37], "f4"), "element 3: 9.9"),
        (np.array([[1.5, 2.5], [1.4, np.inf]]), 'element 2: "inf"'),
        (np.array([1j, 2j]), "complex128"),
        (np.array([True, False]), "bool"),
        (np.zeros((2, 2, 2)), "(2, 2, 2)"),
        (np.zeros(0), "(0,)"),
    ],
)
def test_what_is_not_readings(refusal, array, cause):
    assert cause in refusal(saved(array), column="all")


def test_flags_that_do_not_apply(refusal):
    content = saved(np.array([1.5, 2.5]))
    assert "--skip" in refusal(content, skip=1)
    assert "one column" in refusal(content, column="2")
    assert "one column" in refusal(content, group="1")


def test_a_file_that_is_cut_off(refusal):
    content = saved(np.arange(100.0))
    assert "cut off" in refusal(content[:-1])
    assert "cut off" in refusal(content[:20])


def test_a_huge_declared_size_is_not_allocated(refusal):
    stream = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(stream, header)
    assert "more than" in refusal(stream.getvalue())
