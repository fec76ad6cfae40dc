"""Predicting an election: who is elected, which seats are safe, and where a nominator's stake goes."""
