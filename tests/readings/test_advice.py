"""Files for which --skip-text alone would read settings, lose many rows or mix columns."""

import pytest

COUNTS = [0, 149, 31, 0, 0, 71, 208, 36, 12, 95] * 3
VOLTS = [4.5 + i * 7 % 11 / 16 for i in range(40)]


def lines(items):
    return "".join(f"{item}\n" for item in items)


def test_bare_settings_between_lines_of_text_can_be_skipped(read, refusal):
    text = lines(["wrist", "03-Mar-2021", "12:00", " 4 ", "00", "V123456", "F", *COUNTS])
    message = refusal(text)
    assert "use --skip 7 if the readings only start below" in message
    assert "if the numbers above are readings too" in message
    assert read(text, skip=7).values.tolist() == COUNTS


def test_a_reading_with_an_event_mark_need_not_be_dropped(read, refusal):
    text = lines(f"{count} M" if count == 71 else count for count in COUNTS)
    assert "use --separator space if that letter is only a status mark" in refusal(text)
    assert read(text, separator="space").values.tolist() == COUNTS


def test_a_unit_is_not_offered_as_a_mark(refusal):
    text = lines(f"{count} mV" if count == 71 else count for count in COUNTS)
    assert "--separator" not in refusal(text)


@pytest.mark.parametrize("before", [25, 1500])
def test_a_log_that_gains_a_column_is_offered_in_both_parts(read, refusal, before):
    volts = VOLTS * (before // 25)
    text = lines(f"{i},{v}" + ",21.5" * (i >= before) for i, v in enumerate(volts))
    message = refusal(text, column="2")
    assert f"--skip {before} to read from there on" in message
    assert f"--skip-text to leave out {len(volts) - before} such lines and read {before}" in message
    assert read(text, column="2", skip=before).values.tolist() == volts[before:]
    assert read(text, column="2", skip_text=True).values.tolist() == volts[:before]


def test_rows_from_before_a_new_column_are_not_called_a_heading(refusal):
    text = lines(f"{i},{v}" + ",21.5" * (i >= 15) for i, v in enumerate(VOLTS))
    message = refusal(text, column="2")
    assert "heading" not in message
    assert "leave out 15 such lines and read 25" in message


@pytest.mark.parametrize("skip_text", [False, True])
def test_no_flag_reads_columns_of_fixed_width_that_touch(refusal, skip_text):
    # From the tenth on, the day touches the month, which would move the later columns.
    text = lines(f"73 1{day:2} {VOLTS[day]:.4f} {VOLTS[day] / 99:.4f}" for day in range(1, 32))
    message = refusal(text, column="4", skip_text=skip_text)
    assert message.endswith("because columns touch or are blank; save it with separators")


def test_xml_is_not_called_html_for_the_start_of_a_tag(refusal):
    for padding in range(360, 400):
        text = f'<?xml version="1.0"?><log>{" " * padding}<property>4.5</property></log>'
        assert refusal(text).startswith("the file is XML")
