"""The solver process, its jobs, and the work on one round. Nothing here touches the network."""
