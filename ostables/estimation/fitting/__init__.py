"""Lloyd's fit (generalised least squares) of every model of a set to sorted readings.

With m and V a table's means and covariances, A = [1, m] and x the sorted readings:

    D = (AᵀV⁻¹A)⁻¹      (location, scale) = D AᵀV⁻¹ x
    S² = rᵀV⁻¹r / (n − 2),  r = x − A·(location, scale)

S² is a sum of squared whitened residuals, so nothing cancels in it. The readings arrive centred. If
the tables hold a selection of ranks, a row holds the readings of those ranks, and n above is their
number. The module `thinned` is the exception: it takes the readings in between too.
"""
