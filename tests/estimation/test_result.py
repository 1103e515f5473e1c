import copy
import dataclasses
import html
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from ostables import Estimate, Estimator, InputError, estimate
from ostables.estimation.result import Note, annotated

READINGS = np.random.default_rng(5).uniform(size=21)


@pytest.mark.parametrize("readings", [READINGS, READINGS[:4], [1.0] * 5, [*READINGS, 50.0]])
def test_a_result_comes_back_from_json(readings):
    result = annotated(estimate(readings), "°C", 1)
    text = json.dumps(result.to_dict(), allow_nan=False)
    again = Estimate.from_dict(json.loads(text))
    assert (again, str(again), again.to_dict()) == (result, str(result), result.to_dict())
    assert math.hypot(*again.to_dict()["budget"].values()) == pytest.approx(result.u_location)


def test_a_later_releases_keys_are_passed_over():
    record = estimate(READINGS).to_dict() | {"colour": "red"}
    record["fits"][0]["rank"] = 1
    assert Estimate.from_dict(record) == estimate(READINGS)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (json.dumps, "json.loads"),
        (lambda record: [record], "not a list"),
        (lambda record: {"a": record}, "lacks location, u_location"),
        (lambda record: record | {"location": "1.5"}, "location must be a number, not '1.5'"),
        (lambda record: record | {"u_mean": None}, "u_mean must be a number"),
        (lambda record: record | {"n": 2.5}, "n must be a positive whole number"),
        (lambda record: record | {"interval": [1]}, r"interval must be \[low, high\]"),
        (lambda record: record | {"budget": [1]}, "budget must be a dictionary"),
        (lambda record: record | {"budget": {"scatter": 1}}, "lacks budget.rounding"),
        (lambda record: record | {"unit": 5}, "unit must be text"),
        (lambda record: record | {"notes": ["rounded"]}, "notes must be a list of dict"),
        (lambda record: record | {"notes": [{"code": "x"}]}, r"lacks notes\[0\].message"),
    ],
)
def test_a_bad_dictionary_is_refused_with_the_key(change, cause):
    with pytest.raises(InputError, match=cause):
        Estimate.from_dict(change(estimate(READINGS).to_dict()))


def test_repr_is_one_short_line_with_the_note_codes():
    result = annotated(estimate([1.0, 2.0, 3.0], method="mean"), "V\n", 1)
    assert repr(result) == "Estimate(2.00(58) V, n=3, method='mean', notes=['omitted'])"


def test_a_notebook_shows_the_report_with_users_text_as_text():
    result = dataclasses.replace(
        estimate(READINGS), unit="<b>&", notes=(Note("outliers", "</pre><script>"),)
    )
    inside = result._repr_html_().removeprefix("<pre>").removesuffix("</pre>")
    assert "<" not in inside
    assert html.unescape(inside) == str(result)


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, annotated, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_prints_the_same_report(again):
    result = estimate(READINGS.cumsum() % 3)
    assert str(again(again(result))) == str(result)


def test_a_dataframe_takes_a_batch():
    batch = Estimator(7).batch(READINGS.reshape(3, 7))
    frame = pd.DataFrame(batch.to_dict())
    assert frame["location"].tolist() == batch.location.tolist()
    assert frame[["interval_low", "interval_high"]].to_numpy().tolist() == batch.interval.tolist()
    assert pd.DataFrame(Estimator(7).batch([]).to_dict()).shape == (0, frame.shape[1])
