"""Loading a scenario from presets, files and overrides, and deriving the scenario of each cell, world and draw."""
