"""The individual-based cod model. docs/code-map.md follows one year through these modules."""
