"""What may lower a confidence after a run, or warn of it."""
