"""Fit one named distribution to a small or censored sample, and bound its quantiles.

Start at `fitting.py`. A module imports only from those listed after it:

    fitting         the public function `fit`
    result, report  the fitted distribution, and its text
    notes           the warnings about a sample or a quantile
    pivots          the factors that turn an estimate into a confidence bound
    goodness        the goodness-of-fit test
    draws           simulated order statistics
    scipy_form      the fitted distribution as scipy's
    sample          the user's values, checked and sorted
    distributions   the names that `fit` accepts, with their parameters
"""
