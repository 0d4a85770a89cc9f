"""Compiling, threads, vectors and spatial indexes. Nothing here knows of fish."""
