"""A staking miner for Nominated Proof-of-Stake elections."""
