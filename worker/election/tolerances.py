"""The solver's relative tolerances, from the finest up.

Each must stay well above the one before, whose error it has to overlook, and the last well below the
verifier's 1e-9.
"""

SLACK = 1e-14
"""An excess or deficit this small is rounding, and is not pushed."""

LEVEL = 1e-12
"""A set of supports this close counts as balanced."""

TIE = 1e-11
"""Scores or supports this close are tied. The candidate that comes first in the election wins a tie."""

GAIN = 1e-10
"""A swap must promise this much over the least support."""
