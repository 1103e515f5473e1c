"""The default method: one module for each stage, and the calibration.

A change to what the calibration simulates needs a new RECIPE and rebuilt shipped calibrations.
"""

RECIPE = 2
