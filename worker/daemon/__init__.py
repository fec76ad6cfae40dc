"""The miner that follows a chain round after round.

On each block, `miner` reads the chain into a `view`, `decision` turns that into one action, and `miner`
carries it out. Restarts, dropped transactions and reorganisations need no code of their own: each only
leads to another view. Solving happens in another process (`solver`, `mining`), and the `ledger` follows
what was paid for through finalized blocks, writing it to the `journal`.
"""
