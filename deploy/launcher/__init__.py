"""What the two launchers share: `deploy.chopsticks` runs a runtime alone, `deploy.node` in a real node."""
