"""DEMA, the diversity-enhanced memetic algorithm of Xiao et al. (2023), and its two ablations."""
