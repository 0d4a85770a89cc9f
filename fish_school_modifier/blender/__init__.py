"""Working with Blender's data in every version that we support. It knows nothing of fish."""
