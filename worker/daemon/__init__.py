"""The daemon: for each block it observes, decides and acts.

`loop` waits for a block and hands it to `step`, which does three things:

1. `observing` reads the chain, and our own state, into one immutable `View`.
2. `policy` turns the view into one action. It is pure, and holds every decision.
3. `actor` carries the action out, through `solver` (another process) or `submission` (transactions).

A restart, a dropped transaction or a fork only leads to another view. `reporter` tells the operator what
happened. `service` starts and stops the parts, and `wiring` connects them.
"""
