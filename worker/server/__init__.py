"""Predictions and snapshots over HTTP, with the staking miner's routes.

`web` takes requests, `service` decides what work they need, and `jobs` is that work. It runs in two helper
processes, one that reads the node and one that solves, so the event loop only passes bytes on.
"""
