"""The bench that measures a user's opamp model in ngspice."""
