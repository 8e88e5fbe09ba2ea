"""Plots: described as plain data, and drawn by matplotlib as inline SVG."""
