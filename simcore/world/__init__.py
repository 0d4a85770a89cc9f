"""A whole shot in progress: all its state, how a loop closes, and how frames are written."""
