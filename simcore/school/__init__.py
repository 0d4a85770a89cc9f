"""A whole school: its groups, its encounters with predators, and its first frame."""
