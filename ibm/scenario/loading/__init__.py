"""From a preset or a file, through overrides, to a scenario and to the cells, worlds and draws within it."""
