"""Learn an instrument's noise from a long record, and apply the result as one more method.

A *record* is a long series of readings of one steady quantity. A *burst* is the short series
from which one result is wanted. docs/theory/profiles.md explains the method.

    learning           `learn_profile`: checks the arguments, and trains each burst size
    noise_record       the record's local level, glitches and frozen stretches
    quantisation       its resolution, and the bias that rounding leaves
    periodicity        its hum, its slow oscillation, and ripple that is locked to the sampling rate
    pairs              pairs of bursts, whose differences show an estimator's error
    candidates         the weights that may beat the mean
    training           chooses the weights for one size, and finds their uncertainty
    findings, advice   the faults of a record, and the figures of the report

    profile, contents  `Profile`, and what it holds
    learnt_estimator   the weights and the uncertainty for one burst size
    sizes              the burst sizes that a record serves
    diagnostics        the statistics that compare a burst with the record
    use                a profile with the span and the reading rate of one estimate
    method             applies a learnt estimator to bursts, with `call_constants` and `wording`
    group_check        compares several groups with the record together
    conversion         converts the record's unit to that of the burst
    knowledge, rule    the names by which pickles of release 1.2 refer to these classes
"""
