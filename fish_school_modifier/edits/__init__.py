"""Edits to a bake: changes to how it plays, none of which simulates again."""
