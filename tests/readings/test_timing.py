"""The interval between readings and their times."""

import io
import json
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import netcdf_file

from ostables.cli.reading_shield import read_in_helper

VALUES = np.round(np.random.default_rng(3).normal(5, 0.01, 80), 4)
EVEN = 2.0 * np.arange(80)
WITH_GAP = EVEN + 600 * (np.arange(80) >= 50)
BEFORE_MIDNIGHT = datetime(2024, 1, 31, 23, 59, 0)


def log(form, seconds=WITH_GAP, head="", start=BEFORE_MIDNIGHT):
    rows = zip(seconds, VALUES, strict=True)
    return head + "".join(
        form.format(t=start + timedelta(seconds=float(s)), s=s, ms=int(1000 * s), v=v) + "\n"
        for s, v in rows
    )


FORMS = {
    "ISO": ("{t:%Y-%m-%dT%H:%M:%S.%f}+01:00,{v}", "time,U\n"),
    "clock alone": ("{t:%H:%M:%S};{v}", "time;U\n"),
    "date apart": ("{t:%d.%m.%y}\t{t:%H:%M:%S}\t{v}", "date\ttime\tU\n"),
    "spaces and AM": ("{t:%m/%d/%Y %I:%M:%S %p} {v}", "date time half U\n"),
    "month by name": ('"{t:%d-%b-%Y %H:%M:%S}",{v}', "time,U\n"),
    "terminal": ("{t:%H:%M:%S}.250 -> U={v}", ""),
    "logging": ("{t:%Y-%m-%d %H:%M:%S},010 INFO U={v}", ""),
    "syslog": ("{t:%b %d %H:%M:%S} host U={v}", ""),
    "JSON lines": ('{{"at": "{t:%Y-%m-%dT%H:%M:%S}Z", "U": {v}}}', ""),
    "seconds": ("{s},{v}", "Time (s),U\n"),
    "unit as a suffix": ("{s},{v}", "time_s,U\n"),
    "milliseconds": ("{ms},{v}", "t,U\nms,V\n"),
    "unit in the cell": ("{ms} ms,{v}", "t,U\n"),
    "labelled": ('{{"time_ms": {ms}, "U": {v}}}', ""),
}


@pytest.mark.parametrize("name", FORMS)
def test_times_across_midnight_and_a_gap(read, name):
    text = log(FORMS[name][0], head=FORMS[name][1])
    found = read(text, column="U")
    assert found.interval == 2
    assert found._times == pytest.approx(WITH_GAP)
    assert read(text, column="U", rows=(11, 60))._times == pytest.approx(WITH_GAP[10:60] - 20)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y"])
def test_a_gap_of_whole_days(read, form):
    seconds = EVEN + 3 * 86400 * (EVEN > 100)
    found = read(log(f"{{t:{form} %H:%M:%S}},{{v}}", seconds))
    assert (found.interval, found._times.tolist()) == (2, seconds.tolist())


def test_a_gap_between_dates_that_cannot_be_read(read):
    found = read(log("{t:%d} sty 2024 {t:%H:%M:%S};{v}", EVEN + 3 * 86400 * (EVEN > 100)))
    assert (found.interval, found._times) == (2, None)


@pytest.mark.parametrize(("hour", "change"), [(1, 3600), (2, -3600)])
@pytest.mark.parametrize("form", ["{t},{v}", "{t:%H:%M:%S},{v}"])
def test_summer_time_is_no_gap(read, form, hour, change):
    found = read(log(form, EVEN + change * (EVEN >= 60), start=datetime(2024, 3, 31, hour, 59)))
    assert found._times.tolist() == EVEN.tolist()


def test_an_hour_lost_by_day_is_a_gap(read):
    seconds = EVEN + 3600 * (EVEN >= 60)
    found = read(log("{t},{v}", seconds, start=datetime(2024, 3, 31, 11, 59)))
    assert found._times.tolist() == seconds.tolist()


@pytest.mark.parametrize("step", [0.1, 0.4, 1.4])
def test_stamps_coarser_than_the_interval(read, step):
    found = read(log("{t:%H:%M:%S},{v}", 0.35 + step * np.arange(80)))
    assert found.interval == pytest.approx(step, rel=0.02)


def test_stamps_that_grow_longer_late_in_a_large_file(read):
    seconds = np.r_[np.arange(30_000), 30_000 + np.arange(100) * 1.25]
    stamps = (BEFORE_MIDNIGHT + timedelta(seconds=float(s)) for s in seconds)
    found = read("".join(f"{stamp},{VALUES[i % 80]}\n" for i, stamp in enumerate(stamps)))
    assert found._times.tolist() == seconds.tolist()


def test_newest_first(read):
    found = read(log("{t},{v}", -EVEN))
    assert (found.interval, found._times.tolist()) == (2, EVEN.tolist())


@pytest.mark.parametrize(
    "text",
    [
        log("{s},{v}", head="time,U\n"),
        log("{t:%M:%S},{v}", head="time,U\n"),
        log("{v}", head="Started 08:00:00\nU\n"),
        log("08:00:00,{v}", head="time,U\n"),
        log("{v}", head="Sample interval: 5\nU\n"),
        log("{t},{v}", np.random.default_rng(1).permutation(EVEN), "time,U\n"),
    ],
)
def test_an_unclear_time_is_unknown(read, text):
    found = read(text, column="U")
    assert (found.interval, found._times) == (None, None)


@pytest.mark.parametrize(
    "steps", [np.random.default_rng(1).exponential(9, 80), [2] * 40 + [4] * 40, [1] * 40 + [9] * 40]
)
def test_irregular_steps_give_times_but_no_interval(read, steps):
    found = read(log("{t},{v}", np.cumsum(steps)))
    assert found.interval is None
    assert found._times == pytest.approx(np.cumsum(steps) - steps[0], abs=1e-5)


def test_omitted_readings_and_several_columns(read):
    text = log("{t},{v},{v}1", EVEN, "time,a,b\n").replace(f",{VALUES[0]},", ",NaN,")
    kept = EVEN[VALUES[0] != VALUES]
    each = read(text, column="each", nan="omit")
    assert (each["a"].interval, each["a"]._times.tolist()) == (2, (kept - 2).tolist())
    assert each["b"]._times.tolist() == EVEN.tolist()
    both = read(text, column="2-3", nan="omit", rows=(2, 4))
    assert (both.interval, both._times.tolist()) == (None, [0, 0, 2, 2, 4, 4])


def labview(step):
    head = f"LabVIEW Measurement\t\n***End_of_Header***\nChannels\t1\nDelta_X\t{step}\n"
    return log("\t{v}", head=head + "***End_of_Header***\nX_Value\tU\tComment\n")


def tdms(**properties):
    with TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment([ChannelObject("run", "U", VALUES, properties)])
        return stream.getvalue()


def nwb(**arrays):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["series/data"] = VALUES
        for name, (values, attributes) in arrays.items():
            file.create_dataset(f"series/{name}", data=values).attrs.update(attributes)
    return stream.getvalue()


def netcdf():
    with netcdf_file(stream := io.BytesIO(), "w") as file:
        file.createDimension("time", 80)
        file.createVariable("time", "d", ["time"])[:] = EVEN / 60
        file.variables["time"].units = "minutes since 2024-01-01"
        file.createVariable("U", "d", ["time"])[:] = VALUES
        file.flush()
        return stream.getvalue()


def workbook():
    book = openpyxl.Workbook()
    for seconds, value in zip(EVEN, VALUES, strict=True):
        book.active.append([BEFORE_MIDNIGHT + timedelta(seconds=seconds), value])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


STEPPED = {
    "LabVIEW": lambda: labview("2.000000"),
    "Rigol": lambda: log(
        "{ms},{v},",
        1e-3 * np.arange(80) + 1e-9,
        "X,CH1,Start,Increment,\nSequence,Volt,-1e-03,2e+00,\n",
    ),
    "Tektronix": lambda: log("{v}", head="Record Length,80\nSample Interval,2.0e+00\nCH1\n"),
    "a stated rate": lambda: log("{v}", head="# Sample rate: 0.5 Hz\nU\n"),
    "TDMS": lambda: tdms(wf_increment=2.0),
    "NWB rate": lambda: nwb(starting_time=(0.0, {"rate": 0.5})),
    "NWB stamps": lambda: nwb(timestamps=(EVEN, {"unit": "seconds"})),
    "netCDF": netcdf,
    "workbook": workbook,
    "JSON": lambda: json.dumps([row.split(",") for row in log("{t},{v}", EVEN).splitlines()]),
}


@pytest.mark.parametrize("name", STEPPED)
def test_waveforms_and_containers(read, name):
    found = read(STEPPED[name](), rows=(5, 70))
    assert found.interval == 2
    assert found._times == pytest.approx(EVEN[:66])


def test_labviews_default_step_is_no_time(read):
    assert read(labview("1.000000")).interval is None
    assert read(tdms(wf_increment=1.0)).interval is None


def test_times_come_back_from_the_helper_process(read):
    found = read(tdms(wf_increment=2.0), shield=read_in_helper, rows=(41, None))
    assert (found.interval, found._times.tolist()) == (2, EVEN[:40].tolist())


@pytest.mark.parametrize("name", ["delay [ns]", "Integration time [ms]", "tau (s)", "T_min"])
def test_a_swept_setting_is_not_the_time(read, name):
    assert read(log("{s},{v}", EVEN, f"{name},U\n"), column="U").interval is None


def test_each_channel_has_its_own_times(read):
    text = log("{s},{v},{ms},{v}", EVEN, "t1 [s],A,t2 [s],B\n")
    assert [read(text, column=name).interval for name in "AB"] == [2, 2000]
    rows = (f"08:00:{i:02},{VALUES[i]},08:{i:02}:00,{VALUES[-i]}\n" for i in range(30))
    text = "time,A,time,B\n" + "".join(rows)
    assert [read(text, column=name).interval for name in "AB"] == [1, 60]


def test_bursts_that_share_a_stamp_have_no_interval(read):
    assert read(log("{t},{v}", 10 * (np.arange(80) // 5))).interval is None
    assert read(log("{t:%d.%m.%Y %H:%M},{v}", 10 * np.arange(80))).interval == 10


def test_groups_that_take_turns_have_no_interval(read):
    def grouped(label):
        rows = (f"{i},{label(i)},{v}\n" for i, v in enumerate(VALUES))
        return read("t [s],part,U\n" + "".join(rows), group="part")

    assert grouped(lambda i: "ab"[i % 2]).interval is None
    assert grouped(lambda i: "ab"[i // 40]).interval == 1


def test_a_channel_that_is_missing_in_every_other_row(read):
    rows = (f"{i},{'NaN' if i % 2 else v}\n" for i, v in enumerate(VALUES))
    assert read("t [s],U\n" + "".join(rows), nan="omit").interval == 2


@pytest.mark.parametrize(("setting", "interval"), [("Decimation: 10", None), ("Averages: 1", 0.1)])
def test_a_rate_before_decimation_is_not_that_of_the_rows(read, setting, interval):
    assert read(log("{v}", head=f"# Sample rate: 10 Hz\n# {setting}\nU\n")).interval == interval
