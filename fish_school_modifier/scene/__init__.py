"""What a school shows in the scene: its models, its predators' bodies and its keys."""
