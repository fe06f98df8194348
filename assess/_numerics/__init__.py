"""Compiling, threads, random streams, vector maths and roots. Nothing here is public."""
