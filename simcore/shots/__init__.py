"""Every setting, gathered from the folders below, and the shot file."""
