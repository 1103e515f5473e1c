import pickle

import numpy as np
import pandas as pd
import pytest

from ostables import InputError, estimate, estimate_each

TABLE = np.random.default_rng(4).uniform(size=(21, 3))
FRAME = pd.DataFrame(TABLE, columns=list("abc"))


@pytest.mark.parametrize(
    ("channels", "labels"),
    [
        (FRAME, "abc"),
        (FRAME.to_dict("list"), "abc"),
        (FRAME.to_records(index=False), "abc"),
        (TABLE, range(3)),
    ],
)
def test_each_channel_gets_what_a_single_call_gives(channels, labels):
    options = {"level": 0.9, "asymmetry": 0.1, "independent": True, "resolution": 0.01}
    results = estimate_each(channels, iter(["classic"]), **options)
    expected = [estimate(column, "classic", **options) for column in TABLE.T]
    assert list(results.items()) == list(zip(labels, expected, strict=True))


def test_a_gap_and_a_stuck_channel_get_their_own_notes():
    frame = FRAME.assign(b=FRAME["b"].where(FRAME.index != 4), c=1.0)
    results = estimate_each(frame, nan_policy="omit")
    assert [result.n for result in results.values()] == [21, 20, 21]
    assert results["a"] == estimate(TABLE[:, 0])
    assert "reading 5 (label 4)" in results["b"].notes[0].message
    assert [note.code for note in results["c"].notes] == ["constant"]


def test_bad_channels_are_named_and_do_not_cost_the_others():
    with pytest.raises(InputError, match=r"channel 'a': too few.*also failed: 'c'") as caught:
        estimate_each(FRAME.assign(a=np.nan, c="off"), nan_policy="omit")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.results == {"b": estimate(TABLE[:, 1])}
    assert "the text 'off'" in str(error.errors["c"])


@pytest.mark.parametrize(
    "options", [{"level": 95}, {"models": "gauss"}, {"limits": 5}, {"nan_policy": "drop"}]
)
def test_no_channel_is_blamed_for_an_argument(options):
    with pytest.raises(InputError) as caught:
        estimate_each(FRAME, **options)
    assert "channel" not in str(caught.value)


@pytest.mark.parametrize(
    ("channels", "cause"),
    [
        (FRAME.set_axis(list("aab"), axis=1), "2 columns are called 'a'"),
        (TABLE.tolist(), "enumerate"),
        (FRAME["a"], r"shape \(21,\)"),
    ],
)
def test_what_has_no_clear_channels_is_refused(channels, cause):
    with pytest.raises(InputError, match=cause):
        estimate_each(channels)


def test_a_table_that_names_its_columns_as_pyarrows_does():
    class Table:
        shape, columns, column_names = (3, 2), ([1, 2, 6], [2, 4, 6]), ("a", "b")

        def __getitem__(self, name):
            return self.columns[self.column_names.index(name)]

    table = Table()
    assert {name: each.location for name, each in estimate_each(table).items()} == {"a": 3, "b": 4}
