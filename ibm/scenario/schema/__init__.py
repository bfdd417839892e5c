"""The settings that all models share, the kinds of value that a setting can take, and their validation."""
