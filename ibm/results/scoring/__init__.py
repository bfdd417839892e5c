"""The numbers that a rule is judged by: objectives, risks and how often a limit binds."""
