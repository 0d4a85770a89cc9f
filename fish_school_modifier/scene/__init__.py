"""The objects of a shot in the scene: finding, building, dressing and keying them."""
