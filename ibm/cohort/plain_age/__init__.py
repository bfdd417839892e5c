"""The plain age model: an assessment carried forward by its own arithmetic. See docs/models/plain_age.md."""
