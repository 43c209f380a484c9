"""Travel demand and user-equilibrium assignment."""
