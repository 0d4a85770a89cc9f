"""A Bake, and the forms in which it is stored and previewed."""
