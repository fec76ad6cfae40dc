"""The paper's election rules and its local search. `solving` is the way in."""
