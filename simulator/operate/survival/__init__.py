"""How long a site lasts if the grid fails, from every step of its period at once."""
