"""Side-by-side measurements. `make bench` runs them; docs/evidence.md has the figures."""
