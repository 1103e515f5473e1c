"""Lloyd's fit of every model of a set to sorted readings.

With m and V a table's means and covariances, A = [1, m] and x the sorted readings:

    D = (AᵀV⁻¹A)⁻¹      (location, scale) = D AᵀV⁻¹ x
    S² = rᵀV⁻¹r / (n − 2),  r = x − A·(location, scale)

S² is summed from whitened residuals, which cannot cancel. Readings arrive centred. For a
selection, a row holds the selected ranks, and n above is their number.
"""
