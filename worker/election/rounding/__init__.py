"""Fitting a committee's weights to a chain: its coarse ratios, and its limits on size."""
