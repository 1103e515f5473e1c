"""Made-up files of the kinds that loggers, meters, scopes and serial ports write.

Each is read with its flags, and also by doing whatever the refusals say.
"""

import re
import shlex

import pytest

import ostables
from ostables.errors import InputError

TEXTS = ["21.387", "21.426", "21.389", "21.384", "21.353", "21.391", "21.456", "21.421"]
VALUES = list(map(float, TEXTS))


def rows(template, between=None):
    """Fill in {v} the reading, {c} it with a comma, {w} another channel, {i} or {j} from 0 or 1."""
    lines = [
        template.format(v=v, c=v.replace(".", ","), w=f"4{i * 5 % 7}.{i * 3 % 10}", i=i, j=i + 1)
        for i, v in enumerate(TEXTS)
    ]
    return "\n".join([*lines[:3], *filter(None, [between]), *lines[3:]]) + "\n"


WHEN = "2025-03-04 10:0{i}:00"
# The text, the column that holds the readings if it must be named, and their unit.
TABLES = {
    "a quoted hash heads the index": (
        '"Title: shelf"\n"#","Date Time, GMT+01:00","Temp, °C (S/N: 7)","RH, % (S/N: 7)","End"\n'
        + rows("{j},03/04/25 10:0{i}:00 AM,{v},{w},")
        + "9,03/04/25 10:09:12 AM,,,Logged\n",
        "Temp",
        "°C",
    ),
    "a bare hash heads the index": (
        "Serial:\t77\n#\tWhen\tT (°C) c:1\tRH (%) c:2\n" + rows(f"{{j}}\t{WHEN}\t{{v}}\t{{w}}"),
        "T",
        "°C",
    ),
    "a hash and a tab start a comment": ("#\tT [K]\tRH [%]\n" + rows("{v}\t{w}"), "T", "K"),
    "a hash inside the first name": ('"# of run","T [K]","RH"\n' + rows("{j},{v},{w}"), "T", "K"),
    "a hash heads an index among spaces": (
        "#  Time  T[K]  RH\n" + rows("{j} 10:0{i} {v} {w}"),
        "T",
        "K",
    ),
    "two names over one timestamp": ("Date,Time,T,RH\n" + rows(WHEN + ",{v},{w}"), "T", None),
    "one name over a date and a time": (
        "DateTime,T,RH,Event\n" + rows("2025-03-04,10:0{i}:00,{v},{w},none"),
        "T",
        None,
    ),
    "bare commas in the names": ("Time,RH, %,T, °C\n" + rows(WHEN + ",{w},{v}"), "T", "°C"),
    "an unknown unit beside the known": (
        "When,Level,Flow,Wind\n,m,cusec,furlongs\n" + rows(WHEN + ",{v},{w},{w}"),
        "Level",
        "m",
    ),
    "an unknown unit among the known": ("t,Q,T\ns,cusec,°C\n" + rows("{i},{v},{w}"), "Q", "cusec"),
    "no known unit under a timestamp": (
        '"TOA5","a","b"\n"TIMESTAMP","RECORD","Q"\n"TS","RN","cusec"\n"","","Smp"\n'
        + rows(f'"{WHEN}",{{i}},{{v}}'),
        None,
        "cusec",
    ),
    "a unit joined to its name": ("No.,Temp°C,RH%\n" + rows("{j},{v},{w}"), "Temp", "°C"),
    "settings in every row": (
        "Style,Standard\nCount,8\nIndex,Reading,Unit,Range,Digits,Math,Date\n"
        + rows("{j},{v},Volt DC,100,6.5,F,03/04/2025"),
        None,
        "Volt DC",
    ),
    "a serial number in the first row": (
        "Logger,Time,Celsius(°C),Serial Number\n"
        + rows(f"{{j}},{WHEN},{{v}}").replace("\n", ",012345\n", 1),
        None,
        "°C",
    ),
    "alarms beside a channel": (
        "Name:,Run\nChannel,Name,Function,Range\n101,,Temp,Auto\nScan Control:,Start,Now\n"
        "Scan,Time,101 <Oven> (C),Alarm 101\n" + rows("{j},3/4/2025 10:00:0{i}:120,{v},0"),
        None,
        "C",
    ),
    "a unit for each channel among the settings": (
        "Model,S4\nVertical Units,A,V\nVertical Scale,1,2\nLabel,,\nProbe,1,10\nTIME,CH1,CH2\n"
        + rows("{i}.0e-3,{w},{v}"),
        "CH2",
        "V",
    ),
    "a unit among the settings beside the trace": (
        "Record Length,8,,0.0,21.387,\nSource,CH1,,0.1,21.426,\nVertical Units,V,,0.2,21.389,\n"
        + "".join(rows(",,,0.{i},{v},").splitlines(True)[3:]),
        None,
        "V",
    ),
    "channels called 1 and 2": ("No.,1,2\n" + rows("{j},{v},{w}"), "name:1", None),
    "a channel called all": ("all,some\n" + rows("{v},{w}"), "name:all", None),
    "signs apart from their numbers": (
        "No.,Date&Time,ms,CH1,CH2\nNO.,Time,ms,degC,degC\n"
        + rows(f"{{j}},{WHEN},0,+ {{v}},BURNOUT"),
        None,
        "degC",
    ),
    "a time at the start of each burst": (
        "Time,U\n" + re.sub(r"10:0[1235-7]:00", "", rows("10:0{i}:00,{v}")).replace(",", ",", 1),
        None,
        None,
    ),
    "a sum under another column": (
        "n,mass,U\n" + rows("{j},{w},{v}") + "Total,345.6,\n",
        "U",
        None,
    ),
    "tags above a plain table": (
        "<Info>\n<Id>7</Id>\n</Info>\nn,U\n" + rows("{j},{v}"),
        None,
        None,
    ),
    "settings that repeat for each channel": (
        "Range: 10\nGain: 2\nRange: 1\nGain: 4\n" * 5 + rows("{v}"),
        None,
        None,
    ),
    "a minimum under the units": (
        '"TOA5","a","b","c"\n"TIMESTAMP","RECORD","Batt","T(1)"\n"TS","RN","Volts","Deg C"\n'
        + '"","","Min","Smp"\n'
        + rows(f'"{WHEN}",{{i}},{{w}},{{v}}'),
        "T(1)",
        "Deg C",
    ),
    "a unit among the settings over the names": (
        "Model,X2\nUnit,mV\nms,U\n" + rows("{j}00{i},{v}"),
        None,
        "mV",
    ),
    "a unit after a space": ("Unit mV\nn U\n" + rows("{j} {v}"), None, "mV"),
    "a setting over a time in ms": ("Operator,Bo\nms,U\n" + rows("{j}00{i},{v}"), "U", None),
    "a setting over a sequence": ("Model,X\nSequence,U\n" + rows("{j},{v}"), "U", None),
    "a setting that is not this column's unit": (
        "Unit,mV\n\nt,m,U,R\n" + rows("{i},{v},{w},{w}"),
        "m",
        None,
    ),
    "a code for missing that is spelled like a unit": (
        "#hh T VIS\n#hr degC nmi\n" + rows("{i} {v} MM"),
        "T",
        "degC",
    ),
    "column formats under the names": (
        "agency\twhen\tQ\n5s\t20d\t14n\n" + rows(f"GS\t{WHEN}\t{{v}}"),
        "Q",
        None,
    ),
    "names lined up with tabs": ("Time\t\tT\tRH\n" + rows("10:0{i}:00\t{v}\t{w}"), "T", None),
    "one name over a date and a time, and one to spare": (
        "Time,T,RH,Note\n" + rows("2025-03-04,10:0{i}:00,{v},{w}"),
        "T",
        None,
    ),
    "two timestamps with a name each": (
        "Timestamp,Received,T\n" + rows(f"{WHEN},{WHEN},{{v}}"),
        "T",
        None,
    ),
    "a terminal's time before the cells": (rows("10:00:0{i}.120 -> {v}, {w}"), "1", None),
    "a time in brackets before the cells": (rows(f"[{WHEN}] {{v}}\t{{w}}"), "1", None),
    "numbered settings above tagged rows": (
        "Size1, 8, 8\nSize2, 1, 1\nNames, U, I\n" + rows("Values, {v}, {w}"),
        "U",
        None,
    ),
    "full-width brackets": ("日時,温度（℃）\n" + rows("10:0{i},{v}"), "温度", "℃"),
    "brackets in the remark after a unit": ('"T, K (air (north))"\n' + rows("{v}"), None, "K"),
    "spaces after the commas of a row of units": (
        "X, CH1, Start, Increment, \nSequence, Volt, -1e-03, 2e-06, \n" + rows("{i}, {v}, "),
        None,
        "Volt",
    ),
    "a tag before the names": (";Headers,time,T,RH\n" + rows("{i}.25,{v},{w}"), "T", None),
    "names listed one a line": (
        "# name 0 = rh: Humidity [%]\n# name 1 = t90: Air [deg C]\n*END*\n" + rows(" {w}  {v}"),
        "t90",
        "deg C",
    ),
    "names with spaces over fixed columns": (
        "Local time   Air temp L Q  Rel. hum.\n" + rows("10:0{i}:00       {v} N 2       {w}"),
        "Air temp",
        None,
    ),
    "the unit of the axis among the settings": (
        "Trace,CH1\nVUnit,V\nHUnit,s\nMode,Auto\n" + rows(",{v}"),
        None,
        "V",
    ),
    "a unit in a commented setting": (";Units:W\n;\nt\tP\n" + rows("{i}\t{v}"), None, "W"),
    "a clock without leading zeros": (
        "t,U\n" + rows("2025/3/4 9:5:{i}{i},{v}", "2025/3/4 9:5:7,"),
        None,
        None,
    ),
    "a marked minimum": (
        "t,U,mark\n" + rows("10:0{i},{v},").replace("353,", "353,Min"),
        None,
        None,
    ),
    "replies as Python prints them": (rows("171040410{i}.5,b'{v}\\r\\n'"), None, None),
    "a header under a legend": (
        "Column 1: a\nColumn 2: b\n# n,U [V]\n" + rows("{j},{v}"),
        "U",
        "V",
    ),
    "a spaced title over the header": (
        "Taken  with  the  old  meter\n    No.  U [V]\n" + rows("      {j} {v}"),
        "U",
        "V",
    ),
    "a setting above labelled rows": ("Range,10\n\n" + rows("S{j},{v},ok"), None, None),
    "a balance's reply in a cell": (rows("{i}.5,S S   {v} g"), None, "g"),
    "a balance's quoted reply": (rows('10:0{i},"ST,GS,+ {v} kg"'), None, "kg"),
    "a meter's reply in a cell": (rows("10:0{i},NDCV+{v}E+00"), None, None),
    "channels with unit letters after a time": (rows(WHEN + " {v}C, {w}C, {w}C"), "1", "C"),
    "a date in the time's name": ("Time (03/04/2025),U\n" + rows("10:0{i},{v}"), None, None),
    "a date for the time's name": ("03/04/2025,U [V]\n" + rows("10:0{i},{v}"), None, "V"),
    "a date in the only name": ("U 03.04.2025 [V]\n" + rows("{v}"), None, "V"),
    "a standard flow": ("No,Gas smL/min\n" + rows("{j},{v}"), None, "smL/min"),
    "an unknown rate": ("No,Feed bbl/h\n" + rows("{j},{v}"), None, None),
    "an unknown concentration": ("No,Salt mgCl/L\n" + rows("{j},{v}"), None, None),
    "notes with labels": ("U,note\n" + rows("{v},room={w}"), None, None),
}
LOGS = {
    "ping": (
        "PING host (192.0.2.5): 56 data bytes\n"
        + rows("64 bytes from 192.0.2.5: icmp_seq={i} ttl=61 time={v} ms", "Request timeout"),
        "time",
        "ms",
    ),
    "ping with its summary": (
        rows("64 bytes from 192.0.2.5: icmp_seq={i} ttl=61 time={v} ms", "Request timeout")
        + "9 packets transmitted, 8 packets received, 11.1% packet loss\n",
        "time",
        "ms",
    ),
    "labels under a header": (
        "YYYYMMDD,Clock,Air,Wet\n" + rows("20250304,10:0{i},Ta={v}C,Ua={w}P"),
        "Ta",
        "C",
    ),
    "labels after an address": ("0TX,Start\n" + rows("0R2,Ta={v}C,Ua={w}P\n0R5,Vs=9V"), "Ta", "C"),
    "a state after the number": (rows("clock: offset {v} s2 freq {w}"), "offset", None),
    "ping on Windows": (
        "\nPinging 192.0.2.5 with 32 bytes of data:\n"
        + rows("Reply from 192.0.2.5: bytes=32 time={v}ms TTL=117")
        + "\n    Packets: Sent = 8, Received = 8, Lost = 0 (0% loss),\n"
        "    Minimum = 21ms, Maximum = 22ms, Average = 21ms\n",
        "time",
        "ms",
    ),
    "chatter": (
        rows("10:00:0{i}.120 -> Depth: {v} cm\n10:00:0{i}.180 -> Sent 12 bytes"),
        "Depth",
        "cm",
    ),
    "labels that take turns": (rows("Temp: {v}\nHum: {w}"), "Temp", None),
    "numbered labels that take turns": (rows("CH1: {w}\nCH2: {v}"), "CH2", None),
    "two in a line": (rows("Humidity: {w} %\tTemperature: {v} *C 70.5 *F"), "Temperature", "*C"),
    "names of two words": (rows("Air temp = {w} C, Water temp = {v} C"), "water temp", "C"),
    "a unit in the label": (rows("RH (%): {w}  T (°C): {v}"), "T", "°C"),
    "no spaces": (rows("h={w},t={v},ok=1"), "t", None),
    "a plotter's pairs": (rows("X:{w}\tY:{v}"), "Y", None),
    "decimal commas": (rows("RH={w}; T={c}5").replace("5\n", "0\n").replace(".", ","), "T", None),
    "a dated line": (
        rows("2025-03-04T10:0{i}:00Z level=info msg=read temp={v} rh={w}"),
        "temp",
        None,
    ),
    "colours": (rows("\x1b[0;32mI (31{i}2) main: Pressure: {v} hPa\x1b[0m"), "Pressure", "hPa"),
    "a sentence": (rows("Sensor 2 says the level is: {v}.\nwaiting"), "is", None),
    "labels that count the readings": (rows("Run {j} depth: {v} cm\n{j} ok"), "depth", "cm"),
    "words between the numbers": (rows("clock: offset {v} freq {w} delay 7{i}"), "offset", None),
    "a label in lines of two kinds": (
        rows("Force X: {w}, Y: {v}\nTorque X: 0.{i}, Y: 0.0{j}"),
        "Force X, Y",
        None,
    ),
    "NMEA sentences": (
        rows("$SDDPT,{w},0.0*4A\n$GPGGA,10000{i},48.1,N,11.3,E,1,08,0.9,{v},M,46.9,M,,*47"),
        "GPGGA:9",
        None,
    ),
    "full-width colons": (rows("温度：{v}℃ 湿度：{w}%"), "温度", "℃"),
    "each reading again in another unit": (rows("Temp: {v} C\nTemp: {w} F"), "Temp [C]", "C"),
    "labels that are spelled like units": (rows("{i};T;{v};H;{w}"), "T", None),
    "a dict from Python": (rows("{{'rh': {w}, 'temp': {v}}}"), "temp", None),
    "JSON lines": (rows('{{"at": "10:0{i}", "rh": {w}, "temp": {v}}}', "reboot"), "temp", None),
    "nested JSON": (rows('{{"in": {{"t": {w}}}, "out": {{"t": {v}}}}}'), "out.t", None),
    "JSON after a topic": (
        rows('tele/shed {{"DS":{{"Id":"0A","Temp":{v}}},"RH":{w}}}'),
        "Temp",
        None,
    ),
    "JSON with its unit": (rows('{{"n": {j}, "value": "{v}", "unit": "kPa"}}'), None, "kPa"),
    "a JSON list of records": (
        "[\n" + rows(' {{"n": {j}, "value": {v}, "unit": "V"}},').rstrip(",\n") + "\n]",
        None,
        "V",
    ),
    "a JSON object of lists": (
        f'{{\n "rate": 2,\n "t": {list(range(8))},\n "U [mV]": {VALUES}\n}}',
        None,
        "mV",
    ),
    "a JSON list of pairs": (str([[i, value] for i, value in enumerate(VALUES)]), None, None),
}
# The text, and the first flag that must be offered.
OBSTACLES = {
    "status lines": ("t,U\n" + rows("{i}.5,{v}", "KEY DOWN"), "--skip-text"),
    "a status line with a time": ("t,U\n" + rows("10:0{i}:00,{v}", "10:02:30,TARE"), "--skip-text"),
    "a status line with a number": (rows("{v}", "Battery 3.7 V"), "--skip-text"),
    "a message that starts with a number": (
        rows("10:0{i}:00 -> {v}", "10:02:30 -> 3 retries"),
        "--skip-text",
    ),
    "a restart": (
        "Boot v2\nms,U\n" + rows("{i}000,{v}", "rst:0x1 (POWERON)\nBoot v2"),
        "--skip-text",
    ),
    "a garbled row": ("n,U\n" + rows("{j},{v}", "3,21,38"), "--skip-text"),
    "a garbled number": (rows("{v}", "21.421.38"), "--skip-text"),
    "a number with a stray letter": (rows("{v}", "21.38o"), "--skip-text"),
    "a line that starts like an overload": (rows("Depth is {v}", "Out of paper"), "--skip-text"),
    "readings inside text beside a constant": (rows("unit 7 reads {v}, ok"), "--separator text"),
    "a range that changes": (rows("{v} V").replace("21.384 V", "21384 mV"), "--unit V"),
    "another function among the readings": (rows("{v} V", "4.7 kOhm"), "--unit V"),
    "Sea-Bird's code for missing": (rows("{v}", "-9.990e-29"), "--nan omit"),
    "a summary under a ping": (LOGS["ping with its summary"][0], "--column time"),
    "a lost decimal point": (rows("{v}", "21398"), "--skip-text"),
    "a stray decimal comma": (rows("{v}", "21,3985"), "--skip-text"),
    "a dash after the time": (rows("10:00:0{i} - {v}"), "--separator space"),
    "text joined to a list": ("U: " + ",".join(TEXTS) + "\n", "--separator text"),
    "a row cut off": ("n,t,U\n" + rows("{j},10:0{i},{v}") + "9,10:", "--skip-text"),
    "a number cut off": (rows("{v}") + "2", "--skip-text"),
    "a labelled summary": ("n,U\n" + rows("{j},{v}") + "Mean,21.4\nSD,0.03\n", "--skip-text"),
    "a bare summary": (rows("{v}") + "\n21.401\n0.032\n", "--skip-text"),
    "a line caught halfway": ("87\n" + rows("{v}"), "--skip 1"),
    "a row caught halfway": ("387\n" + rows("10:0{i}:00,{v}"), "--skip 1"),
    "numbers before the start": ("115200\nready\n" + rows("{v}0"), "--skip 1"),
    "a small table above": ("n,R\n1,100\n2,101\nn,U\n" + rows("{j},{v}"), "--skip 3"),
    "a reading that is not yet stable": (rows("{v} g", "21.9"), "--skip-text"),
    "an unusual separator": (rows("{j}.0:{v}"), "--separator :"),
    "labels with no mark": (rows("Temperature {v} C\nHumidity {w} %"), "--column Temperature"),
    "channels with their units": ("t,of,U,unit\n" + rows("{i},a,{v},K\n{i},b,{w},%"), "--column a"),
    "a bare decimal comma": ("When,Unit,T\n" + rows(WHEN + ",C,{c}"), "--decimal comma"),
    "two codes for missing": (rows("{v}", "-7999\n-6999"), "--nan omit"),
    "a frame around each reading": (rows("<{v}>"), "--separator text"),
    "signs that part the numbers": (rows("0+{v}-3.5"), "--separator text"),
    "a status line with a comma": (rows("S{i},{v}", "Online, IP 192.0.2.7"), "--skip-text"),
    "NaN": ("t,U\n" + rows("{i},{v}", "2.5,NaN"), "--nan omit"),
    "a quoted NAN": ("t,U\n" + rows("{i},{v}", '2.5,"NAN"'), "--nan omit"),
    "a missing-value code": (rows("{v}0", "-9999"), "--nan omit"),
    "SCPI's not-a-number": (rows("+{v}E+00", "+9.91E+37"), "--nan omit"),
    "NaN and status lines": (rows("{v}", "nan\nSensor reset"), "--nan omit"),
    "three decimals after a point": ("n;U\n" + rows("{j};{v}"), "--decimal point"),
    "three decimals after a comma": ("n\tU\n" + rows("{j}\t{c}"), "--decimal comma"),
    "one label among others": (LOGS["ping"][0], "--column time"),
    "a label and chatter": (LOGS["chatter"][0], "--column Depth"),
    "a label that was not read": (rows("64 bytes, T={v}C", "64 bytes, T=nan"), "--column T"),
    "noise at the start": (
        "\x01\x04\x05\x06\x0e\x10\x01 boot\n" + rows("{v}"),
        "--encoding latin-1",
    ),
}


@pytest.mark.parametrize("name", [*TABLES, *LOGS])
def test_the_named_column_is_read_with_its_unit(read, name):
    text, column, unit = (TABLES | LOGS)[name]
    readings = read(text, column=column)
    assert (readings.values.tolist(), readings.unit) == (VALUES, unit)


@pytest.mark.parametrize("name", [name for name, case in (TABLES | LOGS).items() if case[1]])
def test_without_its_name_a_column_is_read_right_or_asked_for(read, name):
    text = (TABLES | LOGS)[name][0]
    try:
        assert read(text).values.tolist() == VALUES
    except InputError as error:
        assert "--column" in str(error)
        assert "--column all" not in str(error)
        assert VALUES in [
            each.values.tolist() for each in read(text, column="each", skip_text=True).values()
        ]


def offered(message):
    """The flags in a message, each with its value, as a user would copy them."""
    advice = re.split("; (?:or )?use |$", message)[1]
    return re.findall(r"--skip-text|--\w+ (?:'[^']*'|[^\s,;]+)", advice)


def keywords(flag):
    name, value = [*shlex.split(flag), True][:2]
    return {name[2:].replace("-", "_"): int(value) if name == "--skip" else value}


def ends_of_advice(read, text, flags):
    """Follow every flag that is offered, and then those offered next."""
    try:
        return [read(text, **flags).values.tolist()]
    except InputError as error:
        ways = offered(str(error))
        assert ways, f"a dead end after {flags}: {error}"
        return [end for way in ways for end in ends_of_advice(read, text, flags | keywords(way))]


@pytest.mark.parametrize("name", OBSTACLES)
def test_following_the_advice_gives_the_readings(read, refusal, name):
    text, flag = OBSTACLES[name]
    assert offered(refusal(text))[0] == flag
    ends = ends_of_advice(read, text, {})
    assert ends[0] == VALUES
    # Only the user knows whether a mark is the decimal one. All other advice is right.
    assert all(end == VALUES for end in ends) or flag.startswith("--decimal")


@pytest.mark.parametrize(
    "text",
    [
        rows("{v}", "OL"),
        rows("{v}", "9.9E37"),
        rows("{v}", "<0.1"),
        rows("{v} V", "21384 mV"),
        "U [V]\n" + rows("{v}", "U [mV]"),
        rows("Reply: time={v}ms", "Reply: time<1ms"),
    ],
)
def test_no_flag_drops_a_reading_that_is_out_of_range_or_in_another_unit(refusal, text):
    column = "time" if "time" in text else None
    assert "--skip-text" not in refusal(text, column=column, nan="omit", skip_text=True)
    assert "--nan" not in refusal(text, column=column)


@pytest.mark.parametrize("code", [-9999, -999, -99])
def test_a_code_is_noticed_among_readings_of_a_wide_range(read, refusal, code):
    values = [0, 35, 410, 880, 1190, 1020, 640, 150, 720, 15]
    text = "".join(f"{v}\n" for v in [*values[:4], code, *values[4:]])
    assert offered(refusal(text)) == ["--nan omit"]
    assert read(text, nan="omit").values.tolist() == values


def test_a_value_like_a_code_is_read_in_the_tail_of_the_others(read):
    values = [-70, 35, -99, 88, -11, 10, 64, -15, 72, 15, -40]
    assert read("".join(f"{v}\n" for v in values)).values.tolist() == values


@pytest.mark.parametrize("template", ["{} {}", "n;{};{}", "U={}{} ok=1"])
def test_a_stated_unit_converts_its_multiples(read, template):
    written = [("0.2205", "V"), ("0.0", "mV"), ("219.7", "mV"), ("2.2e5", "µV")] * 30
    text = "".join(template.format(*pair) + "\n" for pair in written)
    readings = read(text, unit="mV", column="U" if "U" in template else None)
    assert (readings.values.tolist(), readings.unit) == ([220.5, 0, 219.7, 220] * 30, "mV")


def test_a_stated_unit_converts_nothing_else(refusal):
    assert "not in" in refusal(rows("{v} m2", "4.5 mm2"), unit="m2")
    assert "not in" in refusal(rows("{v} in", "4.5 min"), unit="in")
    assert "overload" in refusal(rows("{v} V", "9.9E37 mV"), unit="V")
    assert "leave out --unit" in refusal("U [mV]\n" + rows("{v}"), unit="V")


@pytest.mark.parametrize("template", ["{v} ± 0.02", "{j},{v}+/-0.0{j}", "{j};{v}(2{i}) V"])
def test_an_uncertainty_beside_each_reading_is_passed_over_with_a_remark(read, template):
    readings = read(rows(template), decimal="point")
    assert readings.values.tolist() == VALUES
    assert "uncertainties" in readings.remarks[0]


def test_a_counter_groups_its_decimals(read):
    assert read("10.000,000,1 MHz\n9.999,999,98 MHz\n", separator="none").values.tolist() == [
        10.0000001,
        9.99999998,
    ]
    assert read("0.100,023,4 us\n0.100,021,9 us\n").values.tolist() == [0.1000234, 0.1000219]


def test_numbers_that_touch_in_fixed_columns_are_parted(read):
    text = rows(" {v}  -99.1250").replace("  -99.1", "-1099.1", 1) * 30
    assert read(text, column="2").values.tolist() == ([-1099.125] + [-99.125] * 7) * 30


def test_a_sequence_number_is_no_reading_wherever_it_stands(read):
    assert (
        read(
            "".join(f"{v},{70 + i}\n" for i, v in enumerate(TEXTS * 2)), separator="comma"
        ).values.tolist()
        == VALUES * 2
    )


def test_a_square_wave_does_not_label_the_other_channel(read):
    text = "t,a,b\n" + "".join(
        f"{i},{3.3 * (i % 2)},{VALUES[i % 7] + 50 * (i % 2)}\n" for i in range(20)
    )
    assert list(read(text, column="each")) == ["a", "b"]


def test_decimals_that_first_come_late_are_asked_about(read, refusal):
    text = "n\tU\n" + "".join(f"{i}\t{i % 3}\n" for i in range(2000)) + "2000\t1,5\n"
    assert offered(refusal(text)) == ["--decimal comma"]
    assert read(text, decimal="comma").values[-3:].tolist() == [0, 1, 1.5]


def test_whole_numbers_in_a_frame_are_cut_out(read, refusal):
    text = "<512>\n<-9>\n<514>\n"
    assert offered(refusal(text)) == ["--separator text"]
    assert read(text, separator="text").values.tolist() == [512, -9, 514]


def test_an_event_in_the_last_row_does_not_make_it_a_summary(read):
    text = "n,T,event\n1,21.0,\n2,21.5,\n3,22.0,\n4,21.5,\n5,21.5,Stopped\n"
    assert read(text).values.tolist() == [21, 21.5, 22, 21.5, 21.5]


def test_a_comma_after_the_unit_shows_that_commas_part_the_cells(read):
    assert read("0,8 V,ok\n1002,3 V,ok\n2001,6 V,ok\n", column="2").values.tolist() == [8, 3, 6]


def test_noise_at_the_start_is_no_byte_order_mark(read):
    assert read(b"\xff\xfe\x80 boot\n" + rows("{v}").encode()).values.tolist() == VALUES


def test_skip_is_not_offered_past_the_readings(refusal):
    for text in (
        rows("{v}", "KEY DOWN"),
        rows("{v}") + "Paused\n21.4\n",
        LOGS["ping on Windows"][0],
    ):
        assert not re.search(r"--skip \d", refusal(text))


def test_two_tables_are_offered_one_at_a_time(read, refusal):
    text = "t,U\n" + rows("{i},{v}") + "t,I\n" + rows("{i},{w}")
    assert offered(refusal(text)) == ["--skip 9", "--rows -8", "--skip-text"]
    assert read(text, rows=(None, 8)).values.tolist() == VALUES
    above = read(text, skip_text=True)
    assert (above.values.tolist(), above.skipped[-1]) == (VALUES, (10, 18, "another table", 1))
    assert read(text, skip=9).name == "I"


@pytest.mark.parametrize("repeats", [1, 4000])
def test_a_reply_of_several_quantities_has_a_column_for_each(read, refusal, repeats):
    text = ",".join(rows("+{v}VDC,+9.91E+37,+{i}.5SECS").split() * repeats) + "\n"
    assert "3 quantities; choose one with --column: 1 (+21.387VDC)" in refusal(text)
    readings = read(text, column="1")
    assert (readings.values.tolist(), readings.unit) == (VALUES * repeats, "VDC")


def test_channels_at_different_levels_are_offered_apart(read, refusal):
    text = "t,of,U\n" + rows("{i},a,{v}\n{i},b,{w}")
    assert offered(refusal(text)) == ["--column a", "--group 2"]
    assert read(text, column="a").values.tolist() == VALUES
    assert read(text, group="2").groups == ("a", "b") * 8
    assert "different labels" in read(text, column="U").remarks[0]
    assert "different levels" in refusal(text, column="each")
    assert read(rows("Mass -> {v} kg\nRaw -> {w}"), column="Mass").values.tolist() == VALUES


def test_a_flag_or_a_coarse_time_names_no_channel(read, refusal):
    places = [3, 4, 9, 17, 18, 19, 26]
    values = [VALUES[i % 8] + 50 * (i in places) for i in range(32)]
    flagged = read("".join(f"{v},{'HIGH' if v > 50 else 'OK'}\n" for v in values))
    assert flagged.values.tolist() == values
    assert "different labels" in flagged.remarks[0]
    step = VALUES * 2 + [v + 50 for v in VALUES] * 2
    timed = "".join(f"10:00:0{i // 4},{v}\n" for i, v in enumerate(step))
    assert read(timed).values.tolist() == step
    assert "different levels" in refusal(rows("{v},in\n{w},out"))


def test_channels_that_take_turns_without_a_label_get_a_remark(read):
    assert "2 quantities" in read(rows("{v}\n{w}")).remarks[0]


@pytest.mark.parametrize("between", ["Sensor reset", "NaN", "Mean:"])
def test_a_last_reading_that_equals_the_mean_is_set_off_only_by_a_label(read, between):
    values = read(rows("{v}") + f"{between}\n21.401\n", skip_text=True, nan="omit").values
    assert values.tolist() == VALUES + [21.401] * (between != "Mean:")


def test_a_comment_that_reorders_the_columns_is_refused(read, refusal):
    text = "# I,U\n" + rows("{w},{w}") * 9 + "# U,I\n" + rows("{v},{w}") * 9
    assert offered(refusal(text, column="U")) == ["--skip 73"]
    assert read(text, column="U", skip=73).values.tolist() == VALUES * 9


def test_a_label_that_is_in_doubt_is_not_read(refusal):
    assert '"Force X, Y"' in refusal(LOGS["a label in lines of two kinds"][0], column="Y")
    assert '"GPGGA:9" (21.387' in refusal(LOGS["NMEA sentences"][0], column="10")
    assert "no column" in refusal(rows("{v} V {w} A"), column="V")


def test_a_line_between_two_levels_is_no_status_line(refusal):
    assert "--skip-text" not in refusal(rows("{v}") + "Current\n" + rows("0.0{j}1"))


@pytest.mark.parametrize(
    ("text", "is_offered"),
    [
        (rows("{v} {v}"), True),
        ("U,U\n" + rows("{v},{v}"), True),
        (rows("{v} {w}"), False),
        ("a,b\n" + rows("{v},{v}"), False),
        (rows("{v}V,{v}A"), False),
        (rows("{v},V,{v},A"), False),
    ],
)
def test_all_is_offered_only_for_columns_that_are_alike(refusal, text, is_offered):
    assert "--column each" in refusal(text)
    assert ("--column all" in refusal(text)) == is_offered


def test_advice_in_python_names_the_keyword(tmp_path):
    path = tmp_path / "log"
    path.write_text(rows("{v},{w}", "nan,1.5"))
    with pytest.raises(ostables.InputError, match=r"in Python: .*column=\.\.\."):
        ostables.read(path)
    with pytest.raises(ostables.InputError, match=r"in Python: nan='omit'"):
        ostables.read(path, column=1)
    readings = ostables.read(path, column=1, nan="omit")
    assert (readings.values.tolist(), readings.omitted) == (VALUES, 1)
    assert readings.skipped == ((4, 4, "missing reading", 1),)


@pytest.mark.parametrize("cell", ["S D {v} g", "U={v}", "{v} V DC AUTO", "<{v}>", "ADC {w:.2}"])
def test_a_time_is_not_read_because_the_readings_are_inside_text(refusal, cell):
    assert "may hold the readings" in refusal(rows("{i}.{w:.2}," + cell))


def test_a_column_of_text_with_numbers_inside_is_cut_only_without_its_number(read, refusal):
    text = rows("{j},Mass {v} g")
    assert "leave out --column and use --separator text" in refusal(text, column="2")
    assert read(text, separator="text").values.tolist() == VALUES


@pytest.mark.parametrize("cell", ["S D 21.4 g", "T 21.4 g", "SUM 21.4 g"])
def test_only_a_stable_weighing_is_a_reading(refusal, cell):
    assert "--skip-text" in refusal(rows("10:0{i},S S {v} g", f"10:09,{cell}"))


@pytest.mark.parametrize("cell", ["OL", "room={w}"])
def test_a_column_that_cannot_be_read_is_listed(read, cell):
    remarks = read("U,T\n" + rows("{v}," + cell)).remarks
    assert remarks == ('left out with too few numbers: column 2 "T"',)


@pytest.mark.parametrize("separator", ["\t", ", ", " "])
@pytest.mark.parametrize("code", ["#-1", "#NV"])
def test_a_code_in_another_column_starts_no_comment(read, separator, code):
    text = "p,U,q\n" + rows("{w},{v},{w}") * 9 + rows(f"{{w}},{{v}},{code}") * 2
    text = re.sub(r"(?m)^(?=.)", "7,", text.replace("43.6", code)).replace("7,p", "n,p")
    assert read(text.replace(",", separator), column="U").values.tolist() == VALUES * 11


def test_a_hash_still_takes_out_a_negative_reading(read):
    assert read("-14\n#-15\n-12\n-13\n").values.tolist() == [-14, -12, -13]


@pytest.mark.parametrize("cell", ["OL     V DC", "O.L MOhm", "OLmV", "OL V AUTO"])
def test_an_overload_may_carry_a_unit(read, refusal, cell):
    text = rows("10:0{i},{v} V DC", f"10:02,{cell}")
    assert "--limits" in refusal(text)
    assert read(text, limits=(0, 30)).values[3] == float("inf")


@pytest.mark.parametrize("last", ["21.401,inf,ok", "21.401,45.5,end"])
def test_a_last_row_like_the_others_may_equal_the_mean(read, last):
    text = rows("{v},{w},ok") * 3 + last + "\n"
    assert read(text, column="1").values.tolist() == [*VALUES * 3, 21.401]
