"""The process in which the add-on simulates."""
