"""The embedded devnet: a one-node chain that speaks Substrate's JSON-RPC and holds elections."""
