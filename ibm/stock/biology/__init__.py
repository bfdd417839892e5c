"""The cod's life history and its fishery, a module for each process. Both engines run these equations."""
