"""Graphs and seeds: ids, CSR arrays, weights, mass and directions. Input is validated here."""
