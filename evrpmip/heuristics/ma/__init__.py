"""The memetic algorithm of Peng et al. (2019) for the green VRP."""
