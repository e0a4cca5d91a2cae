"""GS, GSGA and GSSA: Hien, Dao and Binh (2022), Applied Intelligence, for the electric CVRP."""
