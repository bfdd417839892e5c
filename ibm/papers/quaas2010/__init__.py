"""The published figures of quaas2010 beside ours."""
