"""The distributions, standardised to mean 0 and SD 1, in float64 and in high precision."""

from ostables.families.law import MODEL_SETS
from ostables.families.model import Model
from ostables.families.parsing import parse_model, parse_models

__all__ = ["MODEL_SETS", "Model", "parse_model", "parse_models"]
