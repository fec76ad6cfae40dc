"""Every decision of the daemon, as a pure function from a `View` to an action: no I/O, no clock, no state.

Start at `decision`. A new reason to stay out is a `SkipReason` in `worker.outcomes` and a rule in `entering`.
"""
