"""The notes that qualify a result. `collector` weighs, orders and logs them; each other module words one subject."""
