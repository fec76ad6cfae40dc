"""A real node, polkadot-omni-node, that holds one election on loopback. See docs/operate/rehearse.md."""
