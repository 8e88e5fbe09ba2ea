"""Verification of Time Encoding Machines with ngspice."""
