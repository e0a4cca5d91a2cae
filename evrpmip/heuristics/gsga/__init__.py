"""GS, GSGA and GSSA: Hien, Dao and Binh (2022), for the electric CVRP."""
