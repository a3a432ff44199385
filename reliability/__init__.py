"""Stolpe's calculation engine: lifetimes, costs and the RCM decision for one overhead line.

The names in ``__all__`` are the public interface. docs/method.md defines what they compute.
"""

from reliability.assessment import assess
from reliability.casefile import load_case, parse_case
from reliability.methods import expected
from reliability.schema import CaseError
from reliability.simulation import simulate

__all__ = ["CaseError", "assess", "expected", "load_case", "parse_case", "simulate"]
