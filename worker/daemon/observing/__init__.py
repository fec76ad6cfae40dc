"""Reads the chain for the daemon. It sends no transaction. `observer` is the one place that builds a view."""
