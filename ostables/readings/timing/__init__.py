"""When the readings were taken, where the file says so plainly. Nothing here refuses a file.

`columns` finds the time in a table, and `settings` finds a waveform's step above it. `clocks` turns
time stamps into seconds, and `interval` derives the interval between readings from the seconds.
"""
