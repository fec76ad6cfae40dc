"""What any Substrate chain has: nodes, blocks, metadata, keys and transactions. It knows no election."""
