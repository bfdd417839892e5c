"""The published figures of eikeset2013 beside ours."""
