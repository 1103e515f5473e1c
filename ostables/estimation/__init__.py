"""From readings to a result. Start at `pipeline.py`, which every estimate runs.

A module imports only from those that are listed after it:

    channels, groups, estimator   the public calls
    plan_cache, pipeline, plan    what is loaded once, and the steps that the readings go through
    request                       the arguments of a call, checked against each other
    profiles/      one instrument's weights, learnt from a record and applied as one more method
    methods/       blend, best, robust and the closed formulas: each turns a burst into an answer
    order/         what the order of the readings shows: wander and hum
    clipping/      stated limits, saturation and censored readings
    calibration/   the simulated thresholds and coverage factors
    fitting/       Lloyd's fit of a set of models, and the weights of the models
    result/        Estimate, Batch and their saved forms
    core/          a burst and its answer, in floats or in arrays; Student's t
    inputs/        users' containers, units and options, converted to checked floats
"""
