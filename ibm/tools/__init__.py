"""Small tools that know nothing of fish."""
