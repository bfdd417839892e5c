"""The notes that qualify a result."""
