"""The published figures of diekert_rouyer beside ours."""
