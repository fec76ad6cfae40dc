"""The command lines, variables and metrics of Parity's staking miner, as a layer over our own commands.

`arguments` rewrites a command line, `monitor` and `dry_run` are the two commands that we would not
otherwise have, and `metrics` serves the miner's series. docs/operate/from-staking-miner.md maps old to new.
"""
