"""The published figures of tahvonen2016 beside ours."""
