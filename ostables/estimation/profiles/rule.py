"""The names under which release 1.2 pickled a learnt estimator. Only `pickle` imports this."""

from ostables.estimation.profiles.learnt_estimator import EstimatorFigures, LearntEstimator

Figures, Rule = EstimatorFigures, LearntEstimator
