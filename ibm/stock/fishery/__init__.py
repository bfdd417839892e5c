"""The fishery: what the gear retains, who is caught in each fishing form, and the economics."""
