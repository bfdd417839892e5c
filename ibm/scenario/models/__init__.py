"""Each model's tables of settings, as a subclass of `Scenario`."""
