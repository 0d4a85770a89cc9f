"""Predators: their bodies, how they hunt, and which fish they pick."""
