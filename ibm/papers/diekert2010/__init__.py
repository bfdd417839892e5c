"""The published figures of diekert2010 beside ours."""
