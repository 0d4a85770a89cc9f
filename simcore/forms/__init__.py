"""Where a school lies and how it flows: one file for each form."""
