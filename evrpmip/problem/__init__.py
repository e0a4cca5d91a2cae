"""The problem as stated: instances, plans, and the checker that judges them."""
