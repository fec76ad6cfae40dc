"""The runtime of pallet/ on a real node, with one election loaded. See docs/internals/pallet.md."""
