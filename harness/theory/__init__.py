"""The predictions of Kinget, Lazar and Tóth, and the exact encoder. Pure numpy."""
