"""HMA, the hybrid memetic algorithm for time windows, pickups and partial recharges."""
